// B0 to B11111111, from before C++ had binary literals. Each macro gives its digits, and all that go on from them.
#pragma once

#define SIM_BITS_1(digits) B##digits = 0b##digits,
#define SIM_BITS_2(digits) SIM_BITS_1(digits) SIM_BITS_1(digits##0) SIM_BITS_1(digits##1)
#define SIM_BITS_3(digits) SIM_BITS_1(digits) SIM_BITS_2(digits##0) SIM_BITS_2(digits##1)
#define SIM_BITS_4(digits) SIM_BITS_1(digits) SIM_BITS_3(digits##0) SIM_BITS_3(digits##1)
#define SIM_BITS_5(digits) SIM_BITS_1(digits) SIM_BITS_4(digits##0) SIM_BITS_4(digits##1)
#define SIM_BITS_6(digits) SIM_BITS_1(digits) SIM_BITS_5(digits##0) SIM_BITS_5(digits##1)
#define SIM_BITS_7(digits) SIM_BITS_1(digits) SIM_BITS_6(digits##0) SIM_BITS_6(digits##1)
#define SIM_BITS_8(digits) SIM_BITS_1(digits) SIM_BITS_7(digits##0) SIM_BITS_7(digits##1)

enum { SIM_BITS_8(0) SIM_BITS_8(1) };

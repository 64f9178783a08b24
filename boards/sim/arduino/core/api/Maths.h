// Arithmetic, bits and random numbers.
#pragma once

#include <math.h>
#include <stdint.h>

#define PI M_PI
#define HALF_PI M_PI_2
#define TWO_PI (2 * M_PI)
#define EULER M_E
#define DEG_TO_RAD (M_PI / 180)
#define RAD_TO_DEG (180 / M_PI)

#define radians(angle) ((angle) * DEG_TO_RAD)
#define degrees(angle) ((angle) * RAD_TO_DEG)
#define sq(value) ((value) * (value))
#define constrain(value, least, most) ((value) < (least) ? (least) : (value) > (most) ? (most) : (value))

#define bit(index) (UINT32_C(1) << (index))
#define bitRead(value, index) (((value) >> (index)) & 1)
#define bitSet(value, index) ((value) |= 1ULL << (index))
#define bitClear(value, index) ((value) &= ~(1ULL << (index)))
#define bitToggle(value, index) ((value) ^= 1ULL << (index))
#define bitWrite(value, index, isSet) ((isSet) ? bitSet(value, index) : bitClear(value, index))
#define lowByte(value) ((uint8_t)(value))
#define highByte(value) ((uint8_t)((value) >> 8))

// Less specialised than those of std, so a sketch that uses that namespace has no ambiguity.
template <typename First, typename Second>
constexpr auto min(const First &first, const Second &second) {
  return second < first ? second : first;
}

template <typename First, typename Second>
constexpr auto max(const First &first, const Second &second) {
  return first < second ? second : first;
}

constexpr uint16_t makeWord(uint8_t high, uint8_t low) { return high << 8 | low; }
constexpr uint16_t makeWord(uint16_t value) { return value; }
#define word(...) makeWord(__VA_ARGS__)

long map(long value, long fromLow, long fromHigh, long toLow, long toHigh);

// Below `limit`. Each reset starts the same sequence.
long random(long limit);
long random(long least, long limit);
void randomSeed(unsigned long seed);

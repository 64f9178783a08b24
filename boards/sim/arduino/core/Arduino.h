// The Arduino API on the simulated MCU. Every sketch pays for what this includes, at each compile.
#pragma once

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zephyr/kernel.h>

#include "api/Binary.h"
#include "api/Characters.h"
#include "api/HardwareSerial.h"
#include "api/Maths.h"
#include "api/Pins.h"
#include "api/ProgramMemory.h"

#ifndef ARDUINO
#define ARDUINO 10607
#endif
#ifndef ARDUINO_ARCH_ZEPHYR
#define ARDUINO_ARCH_ZEPHYR 1
#endif
#ifndef ARDUINO_UNO_Q
#define ARDUINO_UNO_Q 1
#endif

using boolean = bool;
using byte = uint8_t;
using word = uint16_t;

// Since the last reset. They are not `unsigned long`, which on a PC is too wide to wrap as the MCU's does.
uint32_t millis();
uint32_t micros();

void delay(uint32_t milliseconds);
void delayMicroseconds(uint32_t microseconds);
void yield();

void interrupts();
void noInterrupts();

void setup();
void loop();

using namespace arduino;

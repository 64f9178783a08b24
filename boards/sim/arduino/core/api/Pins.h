// The UNO Q's pins, by the numbers of its core.
#pragma once

#include <stdint.h>

using pin_size_t = uint8_t;

enum PinStatus { LOW, HIGH, CHANGE, FALLING, RISING };
enum PinMode { INPUT, OUTPUT, INPUT_PULLUP, INPUT_PULLDOWN };
enum BitOrder { LSBFIRST, MSBFIRST };

enum DigitalPin { D0, D1, D2, D3, D4, D5, D6, D7, D8, D9, D10, D11, D12, D13, D14, D15, D16, D17, D18, D19, D20, D21 };
enum AnalogPin { A0 = D14, A1, A2, A3, A4, A5 };
enum BusPin { SS = D10, MOSI, MISO, SCK, SDA = D20, SCL };

// LOW lights a channel. So does analogWrite() above 0 on LED 3, whose timer is inverted.
enum LedPin { LED3_R = 50, LED3_G, LED3_B, LED4_R, LED4_G, LED4_B };
#define LED_BUILTIN LED3_R

void pinMode(pin_size_t pin, int mode);
void digitalWrite(pin_size_t pin, int level);
PinStatus digitalRead(pin_size_t pin);

int analogRead(pin_size_t pin);
void analogReadResolution(int bits);
void analogWrite(pin_size_t pin, int value);
void analogWriteResolution(int bits);

constexpr int digitalPinToInterrupt(pin_size_t pin) { return pin; }
void attachInterrupt(pin_size_t pin, void (*handler)(), int mode);
void detachInterrupt(pin_size_t pin);

void tone(pin_size_t pin, unsigned hertz, uint32_t milliseconds = 0);
void noTone(pin_size_t pin);
uint32_t pulseIn(pin_size_t pin, uint8_t level, uint32_t timeoutMicroseconds = 1'000'000);
#define pulseInLong pulseIn
uint8_t shiftIn(pin_size_t dataPin, pin_size_t clockPin, BitOrder order);
void shiftOut(pin_size_t dataPin, pin_size_t clockPin, BitOrder order, uint8_t value);

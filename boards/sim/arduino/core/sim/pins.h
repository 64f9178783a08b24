// The pins under both Arduino's calls and Zephyr's. An input's level is kept here, so a read asks nobody.
#pragma once

#include <Arduino.h>

namespace sim::pins {

constexpr uint8_t Count = 70;

// In the order of boards/sim/native/pins.ts. A released pin is a floating input that nobody has looked at.
enum class Mode : uint8_t { Released, Input, PullUp, PullDown, Output };

enum Edges : uint8_t { NoEdges = 0, Rising = 1, Falling = 2, BothEdges = Rising | Falling };

using Handler = void (*)(uint8_t pin);

// `level` is an output's first. False if the board refuses.
bool configure(uint8_t pin, Mode mode, bool level = false);
bool isOutput(uint8_t pin);
bool isDrivenLow(uint8_t pin);

bool write(uint8_t pin, bool level);
bool read(uint8_t pin);

// Makes the pin an output that is high for `high` parts of `period`.
void modulate(uint8_t pin, int high, int period);

void watch(uint8_t pin, Edges edges, Handler handler);

}  // namespace sim::pins

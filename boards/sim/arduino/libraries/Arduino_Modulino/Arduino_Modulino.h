// The two Modulino nodes that the simulated board has chips for.
#pragma once

#include <Arduino.h>
#include <Wire.h>

class ModulinoClass {
public:
  // Chooses the bus of all nodes.
  void begin(TwoWire &wire = Wire1);
};

extern ModulinoClass Modulino;

// An HS300x. A reading takes about 35 ms. It is 0 before begin(), and NAN if the chip does not answer.
class ModulinoThermo {
public:
  bool begin();
  operator bool() const { return isFound_; }
  // In degrees Celsius.
  float getTemperature();
  // In percent.
  float getHumidity();

private:
  bool isFound_ = false;
};

// An LSM6DSOX at 104 Hz, with ranges of 4 g and 2000 degrees a second.
class ModulinoMovement {
public:
  bool begin();
  operator bool() const { return isFound_; }
  // 1 if there is a new sample.
  int available();
  // Reads the latest sample for the getters. 0 if the chip does not answer.
  int update();

  // In g.
  float getX() const { return acceleration_[0]; }
  float getY() const { return acceleration_[1]; }
  float getZ() const { return acceleration_[2]; }
  // In degrees a second.
  float getRoll() const { return rotation_[0]; }
  float getPitch() const { return rotation_[1]; }
  float getYaw() const { return rotation_[2]; }

private:
  bool isFound_ = false;
  float acceleration_[3] = {};
  float rotation_[3] = {};
};

namespace sim {
template <int Node>
struct MissingModulino {
  static_assert(Node < 0, "the simulated board has only ModulinoThermo and ModulinoMovement; write sim/mcu.ts to stand in for this sketch");
};
}  // namespace sim

using ModulinoButtons = sim::MissingModulino<0>;
using ModulinoBuzzer = sim::MissingModulino<1>;
using ModulinoColor = sim::MissingModulino<2>;
using ModulinoDistance = sim::MissingModulino<3>;
using ModulinoHub = sim::MissingModulino<4>;
using ModulinoJoystick = sim::MissingModulino<5>;
using ModulinoKnob = sim::MissingModulino<6>;
using ModulinoLatchRelay = sim::MissingModulino<7>;
using ModulinoLEDMatrix = sim::MissingModulino<8>;
using ModulinoLight = sim::MissingModulino<9>;
using ModulinoOptoRelay = sim::MissingModulino<10>;
using ModulinoPixels = sim::MissingModulino<11>;
using ModulinoPressure = sim::MissingModulino<12>;
using ModulinoVibro = sim::MissingModulino<13>;

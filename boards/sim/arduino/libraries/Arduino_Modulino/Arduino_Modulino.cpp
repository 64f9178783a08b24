#include "Arduino_Modulino.h"

#include <math.h>

#include <initializer_list>

ModulinoClass Modulino;

namespace {

TwoWire *bus = &Wire1;

bool transmit(uint8_t address, std::initializer_list<uint8_t> bytes, bool stops = true) {
  bus->beginTransmission(address);
  for (const uint8_t byte : bytes) bus->write(byte);
  return bus->endTransmission(stops) == 0;
}

bool receive(uint8_t address, uint8_t *bytes, size_t count) {
  if (bus->requestFrom(address, count) != count) return false;
  for (size_t index = 0; index < count; index++) bytes[index] = bus->read();
  return true;
}

namespace hs300x {

constexpr uint8_t Address = 0x44;
constexpr int ConversionMillis = 34, PollMillis = 2, MostPolls = 6;
// Above it, the status bits say that the result is an old one.
constexpr float FullScale = 0x3fff;

struct Climate {
  float temperature = NAN, humidity = NAN;
};

Climate measure() {
  if (!transmit(Address, {})) return {};
  delay(ConversionMillis);
  uint8_t bytes[4];
  for (int poll = 0; poll < MostPolls && receive(Address, bytes, sizeof bytes); poll++) {
    const int humidity = bytes[0] << 8 | bytes[1], temperature = bytes[2] << 6 | bytes[3] >> 2;
    if (humidity <= FullScale) return {temperature / FullScale * 165 - 40, humidity / FullScale * 100};
    delay(PollMillis);
  }
  return {};
}

}  // namespace hs300x

namespace lsm6dsox {

constexpr uint8_t Address = 0x6a, Identity = 0x6c;
constexpr uint8_t WhoAmI = 0x0f, AccelerometerControl = 0x10, GyroscopeControl = 0x11, Status = 0x1e, Outputs = 0x22;
constexpr uint8_t Rate104Hz = 0x40, Range4G = 0x08, Range2000Dps = 0x0c, BothReady = 0x03;
// The scales of Arduino's driver. The data sheet's for the gyroscope is 15% larger.
constexpr float GPerCount = 4.0f / 32768, DpsPerCount = 2000.0f / 32768;

bool read(uint8_t first, uint8_t *bytes, size_t count) {
  return transmit(Address, {first}, false) && receive(Address, bytes, count);
}

}  // namespace lsm6dsox

}  // namespace

void ModulinoClass::begin(TwoWire &wire) {
  bus = &wire;
  bus->begin();
}

bool ModulinoThermo::begin() { return isFound_ = transmit(hs300x::Address, {}); }

float ModulinoThermo::getTemperature() { return isFound_ ? hs300x::measure().temperature : 0; }

float ModulinoThermo::getHumidity() { return isFound_ ? hs300x::measure().humidity : 0; }

bool ModulinoMovement::begin() {
  using namespace lsm6dsox;
  uint8_t identity;
  return isFound_ = lsm6dsox::read(WhoAmI, &identity, 1) && identity == Identity
    && transmit(Address, {GyroscopeControl, Rate104Hz | Range2000Dps})
    && transmit(Address, {AccelerometerControl, Rate104Hz | Range4G});
}

int ModulinoMovement::available() {
  using namespace lsm6dsox;
  uint8_t status;
  return isFound_ && lsm6dsox::read(Status, &status, 1) && (status & BothReady) == BothReady;
}

int ModulinoMovement::update() {
  uint8_t bytes[12];
  if (!isFound_ || !lsm6dsox::read(lsm6dsox::Outputs, bytes, sizeof bytes)) return 0;
  const auto count = [&](int index) { return static_cast<int16_t>(bytes[2 * index + 1] << 8 | bytes[2 * index]); };
  for (int axis = 0; axis < 3; axis++) {
    rotation_[axis] = count(axis) * lsm6dsox::DpsPerCount;
    acceleration_[axis] = count(3 + axis) * lsm6dsox::GPerCount;
  }
  return 1;
}

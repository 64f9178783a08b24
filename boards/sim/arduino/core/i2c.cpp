#include <Wire.h>

#include "sim/buses.h"
#include "sim/scheduler.h"

namespace sim::i2c {
namespace {

constexpr size_t MostBytes = 8192, HeadBytes = 3;

bool stuck[2];

}  // namespace

int transfer(Bus bus, uint8_t address, const i2c_msg *messages, size_t count) {
  uint8_t script[MostBytes], answer[MostBytes];
  size_t scriptSize = 0, total = 0;
  for (size_t index = 0; index < count; index++) {
    const auto &[bytes, size, flags] = messages[index];
    total += HeadBytes + size;
    if (total > MostBytes) return Failed;
    const bool isRead = flags & I2C_MSG_READ;
    for (const uint8_t byte : {uint8_t(isRead), lowByte(size), highByte(size)}) script[scriptSize++] = byte;
    for (size_t at = 0; !isRead && at < size; at++) script[scriptSize++] = bytes[at];
  }

  const int result = perform("i2c", {bus, address}, {script, scriptSize}, answer);
  stuck[bus] = result == Failed;
  const uint8_t *next = answer;
  for (size_t index = 0; result == 0 && index < count; index++) {
    if (!(messages[index].flags & I2C_MSG_READ)) continue;
    memcpy(messages[index].buf, next, messages[index].len);
    next += messages[index].len;
  }
  return result;
}

bool isStuck(Bus bus) { return stuck[bus]; }

void recover(Bus bus) { stuck[bus] = perform("i2cRecover", {bus}) < 0; }

}  // namespace sim::i2c

using namespace sim;

int i2c_transfer(const device *bus, i2c_msg *messages, uint8_t count, uint16_t address) {
  return i2c::transfer(bus == &nodes::i2c4 ? i2c::Qwiic : i2c::Header, address, messages, count) == 0 ? 0 : -EIO;
}

void TwoWire::beginTransmission(uint8_t address) {
  if (isHeld) endTransmission();
  target = address;
  outgoingSize = 0;
}

size_t TwoWire::write(uint8_t byte) {
  if (outgoingSize == BufferBytes) return 0;
  outgoing[outgoingSize++] = byte;
  return 1;
}

uint8_t TwoWire::endTransmission(bool stop) {
  isHeld = !stop;
  if (isHeld) return 0;
  const i2c_msg message = {outgoing, outgoingSize, I2C_MSG_WRITE};
  const int result = i2c::transfer(i2c::Bus(bus), target, &message, 1);
  return result == 0 ? 0 : result == AddressRefused ? 2 : result == DataRefused ? 3 : 4;
}

size_t TwoWire::requestFrom(uint8_t address, size_t size, bool) {
  if (isHeld && address != target) endTransmission();
  receivedSize = readSize = 0;
  if (size == 0 || size > BufferBytes) return 0;
  const i2c_msg messages[] = {{outgoing, outgoingSize, I2C_MSG_WRITE}, {received, uint32_t(size), I2C_MSG_READ}};
  const size_t first = isHeld ? 0 : 1;
  isHeld = false;
  if (i2c::transfer(i2c::Bus(bus), address, messages + first, 2 - first) == 0) receivedSize = size;
  return receivedSize;
}

TwoWire Wire(i2c::Header);
TwoWire Wire1(i2c::Qwiic);

#pragma once

#include "Stream.h"

// Parity is in the lowest four bits, and the stop bits are in the next four.
enum SerialFormat : uint16_t {
  SERIAL_8E1 = 0x411,
  SERIAL_8O1 = 0x412,
  SERIAL_8N1 = 0x413,
  SERIAL_8E2 = 0x431,
  SERIAL_8O2 = 0x432,
  SERIAL_8N2 = 0x433,
};

namespace arduino {

// A port that is always open, unless a subclass knows better.
class HardwareSerial : public Stream {
public:
  virtual void begin(unsigned long /* baud */ = 115'200, uint16_t /* format */ = SERIAL_8N1) {}
  virtual void end() {}
  operator bool() { return true; }

  size_t write(uint8_t byte) override { return write(&byte, 1); }
  size_t write(const uint8_t *bytes, size_t size) override = 0;
  using Print::write;
};

}  // namespace arduino

// The app's log.
extern arduino::HardwareSerial &Serial;
// D0 and D1.
extern arduino::HardwareSerial &Serial1;
// The line to the router.
extern arduino::HardwareSerial &Serial2;
#define ARDUINO_ROUTER_SERIAL Serial2

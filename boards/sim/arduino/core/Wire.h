// I2C, as the controller.
#pragma once

#include <Arduino.h>

namespace arduino {

class TwoWire : public Stream {
public:
  constexpr explicit TwoWire(uint8_t bus) : bus(bus) {}

  // The bus is always there, at the speed of the board's file.
  void begin() {}
  void end() {}
  void setClock(uint32_t /* hertz */) {}

  void beginTransmission(uint8_t address);
  size_t write(uint8_t byte) override;
  size_t write(int byte) { return write(uint8_t(byte)); }
  using Print::write;

  // 0, or 2 if nobody has the address, 3 if the data is refused, and 4 for anything else.
  // Without a stop, the bytes go out with the next requestFrom(), which then fails in their place.
  uint8_t endTransmission(bool stop = true);

  // Gives the number of bytes read: all, or none.
  size_t requestFrom(uint8_t address, size_t size, bool stop = true);
  int available() override { return receivedSize - readSize; }
  int peek() override { return available() > 0 ? received[readSize] : -1; }
  int read() override { return available() > 0 ? received[readSize++] : -1; }

private:
  static constexpr size_t BufferBytes = 256;

  const uint8_t bus;
  uint8_t target = 0;
  bool isHeld = false;
  uint8_t outgoing[BufferBytes]{}, received[BufferBytes]{};
  uint32_t outgoingSize = 0, receivedSize = 0, readSize = 0;
};

}  // namespace arduino

// D20 and D21.
extern arduino::TwoWire Wire;
// The Qwiic connector.
extern arduino::TwoWire Wire1;

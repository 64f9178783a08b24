// SPI on D11 to D13. Its target is selected while D10 is low, and else for a transaction or one transfer.
#pragma once

#include <Arduino.h>

namespace arduino {

enum SPIMode { SPI_MODE0, SPI_MODE1, SPI_MODE2, SPI_MODE3 };

struct SPISettings {
  constexpr SPISettings(uint32_t hertz = 4'000'000, BitOrder order = MSBFIRST, int mode = SPI_MODE0)
    : hertz(hertz), order(order), mode(mode) {}

  uint32_t hertz;
  BitOrder order;
  uint8_t mode;
};

class SPIClass {
public:
  // The bus is always there.
  void begin() {}
  void end() { endTransaction(); }

  void beginTransaction(SPISettings settings);
  void endTransaction();

  uint8_t transfer(uint8_t byte);
  uint16_t transfer16(uint16_t value);
  void transfer(void *bytes, size_t size);

private:
  SPISettings settings;
  bool isInTransaction = false;
};

}  // namespace arduino

extern arduino::SPIClass SPI;

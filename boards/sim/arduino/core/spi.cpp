#include <SPI.h>
#include <zephyr/drivers/spi.h>

#include "sim/buses.h"
#include "sim/pins.h"
#include "sim/scheduler.h"

namespace sim::spi {
namespace {

constexpr size_t MostStepBytes = 4096;

bool isSelected = false;

}  // namespace

bool exchange(void *bytes, size_t size, uint32_t hertz, uint8_t mode, bool staySelected) {
  for (size_t done = 0; done < size; done += MostStepBytes) {
    uint8_t *const piece = static_cast<uint8_t *>(bytes) + done;
    const size_t count = min(size - done, MostStepBytes);
    isSelected = staySelected || pins::isDrivenLow(SS) || done + count < size;
    if (perform("spi", {hertz, mode & 3, isSelected}, {piece, count}, piece) < 0) return false;
  }
  return true;
}

void deselect() {
  if (!isSelected) return;
  isSelected = false;
  request("spi", {1, 0, false});
}

}  // namespace sim::spi

using namespace sim;

namespace {

void reverseBits(void *bytes, size_t size) {
  for (size_t index = 0; index < size; index++) {
    uint8_t &byte = static_cast<uint8_t *>(bytes)[index];
    uint8_t reversed = 0;
    for (int place = 0; place < 8; place++) reversed = reversed << 1 | bitRead(byte, place);
    byte = reversed;
  }
}

}  // namespace

int spi_transceive(const device *bus, const spi_config *config, const spi_buf_set *out, const spi_buf_set *in) {
  if (!out || !in || out->count != 1 || in->count != 1 || out->buffers->len != in->buffers->len) return -ENOTSUP;
  const auto [bytes, size] = *in->buffers;
  memmove(bytes, out->buffers->buf, size);
  const uint8_t mode = (config->operation & SPI_MODE_CPOL ? 2 : 0) | (config->operation & SPI_MODE_CPHA ? 1 : 0);
  if (config->cs.gpio.port) gpio_pin_set_dt(&config->cs.gpio, true);
  const bool isDone = spi::exchange(bytes, size, config->frequency, mode, true);
  if (!(config->operation & SPI_HOLD_ON_CS)) spi_release(bus, config);
  return isDone ? 0 : -EIO;
}

int spi_release(const device *, const spi_config *config) {
  if (config->cs.gpio.port) gpio_pin_set_dt(&config->cs.gpio, false);
  spi::deselect();
  return 0;
}

void SPIClass::beginTransaction(SPISettings wanted) {
  settings = wanted;
  isInTransaction = true;
}

void SPIClass::endTransaction() {
  isInTransaction = false;
  if (!pins::isDrivenLow(SS)) spi::deselect();
}

void SPIClass::transfer(void *bytes, size_t size) {
  if (settings.order == LSBFIRST) reverseBits(bytes, size);
  spi::exchange(bytes, size, settings.hertz, settings.mode, isInTransaction);
  if (settings.order == LSBFIRST) reverseBits(bytes, size);
}

uint8_t SPIClass::transfer(uint8_t byte) {
  transfer(&byte, 1);
  return byte;
}

uint16_t SPIClass::transfer16(uint16_t value) {
  const int high = settings.order == MSBFIRST ? 0 : 1;
  uint8_t bytes[2];
  bytes[high] = highByte(value);
  bytes[1 - high] = lowByte(value);
  transfer(bytes, sizeof bytes);
  return makeWord(bytes[high], bytes[1 - high]);
}

SPIClass SPI;

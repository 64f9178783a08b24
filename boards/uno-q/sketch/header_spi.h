// SPI on D10 to D13. The SPI library only connects the pins: it reports no failure, and raises slow rates to 1 MHz.
#pragma once

#include <SPI.h>
#include <zephyr/drivers/spi.h>

#include "header_pins.h"

namespace brezza::spi {

constexpr uint8_t SelectPin = 10, LastPin = 13;

// The clock is 160 MHz over a power of two up to 256: the fastest one that is not above the request.
constexpr uint32_t LowestHertz = 625'000, HighestHertz = 20'000'000;

inline const device *const bus = DEVICE_DT_GET(DT_NODELABEL(spi2));

// The driver knows a configuration by its address, so a changed one has to move.
inline spi_config configs[2];
inline uint8_t current;

inline gpio_dt_spec chipSelect() { return {pins::gpios[SelectPin].port, pins::gpios[SelectPin].pin, GPIO_ACTIVE_LOW}; }

// Zephyr has this flag from 4.3 on. Before, a port was enough.
template <typename Control>
auto markAsGpio(Control &control, int) -> decltype(void(control.cs_is_gpio)) { control.cs_is_gpio = true; }
template <typename Control>
void markAsGpio(Control &, long) {}

// The driver lowers D10 itself, so that it falls after the clock has taken its idle level.
inline const spi_config &configFor(uint32_t hertz, uint8_t mode) {
  spi_config wanted{};
  wanted.frequency = hertz;
  wanted.operation = SPI_WORD_SET(8) | SPI_HOLD_ON_CS | (mode & 2 ? SPI_MODE_CPOL : 0) | (mode & 1 ? SPI_MODE_CPHA : 0);
  wanted.cs.gpio = chipSelect();
  markAsGpio(wanted.cs, 0);

  if (wanted.frequency != configs[current].frequency || wanted.operation != configs[current].operation) {
    current ^= 1;
    configs[current] = wanted;
  }
  return configs[current];
}

// The pins stay with SPI until pins::setMode() takes them.
inline Status claimPins() {
  bool connected = true;
  for (uint8_t pin = SelectPin; pin <= LastPin; pin++) {
    if (!pins::isFreeFor(pin, pins::Role::Spi)) return NotSupported;
    connected &= pins::has(pin, pins::Role::Spi);
  }
  if (connected) return Ok;

  SPI.begin();
  const gpio_dt_spec cs = chipSelect();
  if (gpio_pin_configure_dt(&cs, GPIO_OUTPUT_INACTIVE) < 0 || !device_is_ready(bus)) return Internal;
  for (uint8_t pin = SelectPin; pin <= LastPin; pin++) pins::all[pin].role = pins::Role::Spi;
  return Ok;
}

// With no bytes it only moves D10. A failure gives only its status. A failed transfer leaves D10 high.
inline Bytes exchange(Bytes out, uint32_t hertz, uint8_t mode, bool staySelected) {
  if (out.size() > MostPayloadBytes || hertz < LowestHertz || hertz > HighestHertz || mode > 3) return {NotSupported};
  if (const Status status = claimPins(); status != Ok) return {status};

  Bytes answer(1 + out.size(), Ok);
  Status status = Ok;
  if (!out.empty()) {
    const spi_buf tx = {out.data(), out.size()}, rx = {answer.data() + 1, out.size()};
    const spi_buf_set txSet = {&tx, 1}, rxSet = {&rx, 1};
    status = statusOf(spi_transceive(bus, &configFor(hertz, mode), &txSet, &rxSet));
  }

  const bool selected = staySelected && status == Ok;
  const gpio_dt_spec cs = chipSelect();
  gpio_pin_set_dt(&cs, selected);
  if (!selected) spi_release(bus, &configs[current]);
  return status == Ok ? answer : Bytes{status};
}

}  // namespace brezza::spi

#pragma once

#include <zephyr/drivers/gpio.h>

constexpr uint16_t SPI_MODE_CPOL = BIT(1), SPI_MODE_CPHA = BIT(2), SPI_HOLD_ON_CS = BIT(12);
#define SPI_WORD_SET(bits) ((bits) << 5)

struct spi_cs_control {
  gpio_dt_spec gpio;
};

struct spi_config {
  uint32_t frequency;
  uint16_t operation;
  spi_cs_control cs;
};

struct spi_buf {
  void *buf;
  size_t len;
};

struct spi_buf_set {
  const spi_buf *buffers;
  size_t count;
};

// Only with one buffer each way, of the same length.
int spi_transceive(const device *bus, const spi_config *config, const spi_buf_set *out, const spi_buf_set *in);
int spi_release(const device *bus, const spi_config *config);

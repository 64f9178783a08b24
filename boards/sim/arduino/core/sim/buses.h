// I2C, SPI and the UART, under both Arduino's classes and Zephyr's drivers.
#pragma once

#include <zephyr/drivers/i2c.h>

namespace sim::i2c {

enum Bus : uint8_t { Qwiic, Header };

// One transaction. Gives 0 or a Failure.
int transfer(Bus bus, uint8_t address, const i2c_msg *messages, size_t count);

// Whether a target holds SDA low, as far as the last transaction has shown.
bool isStuck(Bus bus);
void recover(Bus bus);

}  // namespace sim::i2c

namespace sim::spi {

// In place. The target stays selected if D10 is low, or if `staySelected`.
bool exchange(void *bytes, size_t size, uint32_t hertz, uint8_t mode, bool staySelected);
void deselect();

}  // namespace sim::spi

#pragma once

#include <zephyr/device.h>

constexpr uint8_t I2C_MSG_WRITE = 0, I2C_MSG_READ = BIT(0), I2C_MSG_STOP = BIT(1), I2C_MSG_RESTART = BIT(2);
constexpr uint32_t I2C_SPEED_STANDARD = 1, I2C_SPEED_FAST = 2, I2C_MODE_CONTROLLER = BIT(4);
#define I2C_SPEED_SET(speed) ((speed) << 1)

struct i2c_msg {
  uint8_t *buf;
  uint32_t len;
  uint8_t flags;
};

// The speed stays that of the board's file.
inline int i2c_configure(const device *, uint32_t settings) { return settings & I2C_MODE_CONTROLLER ? 0 : -ENOTSUP; }

// One transaction, with a repeated start between its messages. Every failure is -EIO, as on the MCU.
int i2c_transfer(const device *bus, i2c_msg *messages, uint8_t count, uint16_t address);

// I2C on the Qwiic connector. Wire1 only connects the pins: it would end every message with a stop.
#pragma once

#include <Wire.h>
#include <zephyr/drivers/gpio.h>
#include <zephyr/drivers/i2c.h>

#include "protocol.h"

namespace brezza::qwiic {

constexpr uint8_t HighestAddress = 0x7f;
constexpr uint8_t WriteMessage = 0, ReadMessage = 1;
constexpr size_t MostMessages = MostPayloadBytes / 2;
constexpr unsigned HalfClockMicroseconds = 5;

inline const device *const bus = DEVICE_DT_GET(DT_NODELABEL(i2c4));
inline const gpio_dt_spec scl = {DEVICE_DT_GET(DT_NODELABEL(gpiod)), 12, 0};
inline const gpio_dt_spec sda = {DEVICE_DT_GET(DT_NODELABEL(gpiod)), 13, 0};

inline bool ready;

inline void begin() {
  Wire1.begin();
  ready = device_is_ready(bus) && i2c_configure(bus, I2C_MODE_CONTROLLER | I2C_SPEED_SET(I2C_SPEED_STANDARD)) == 0;
}

inline bool isHigh(const gpio_dt_spec &line) { return gpio_pin_get_dt(&line) == 1; }

inline bool isIdle() { return isHigh(scl) && isHigh(sda); }

// The driver has one error for every failure, so the cause is inferred. If there was data to refuse,
// an empty write asks whether anyone has the address.
inline Status diagnose(uint8_t address, bool hadData) {
  delay(1);  // The stop may still be on its way.
  if (!isIdle()) return Internal;
  if (!hadData) return AddressNack;
  uint8_t nothing = 0;
  i2c_msg probe = {&nothing, 0, I2C_MSG_WRITE | I2C_MSG_STOP};
  return i2c_transfer(bus, &probe, 1, address) == 0 ? DataNack : AddressNack;
}

// A repeated start joins the messages. A write may be empty, a read may not. A failure gives only its status.
inline Bytes transact(uint8_t address, Bytes script) {
  if (address > HighestAddress || script.empty()) return {NotSupported};

  Bytes answer(1 + MostPayloadBytes, Ok);
  i2c_msg messages[MostMessages];
  size_t count = 0, toWrite = 0, toRead = 0;

  for (size_t at = 0; at < script.size();) {
    if (script.size() - at < 2 || count == MostMessages) return {NotSupported};
    const uint8_t kind = script[at++];
    const uint8_t length = script[at++];

    if (kind == WriteMessage && length <= script.size() - at && toWrite + length <= MostPayloadBytes) {
      messages[count++] = {script.data() + at, length, I2C_MSG_WRITE | I2C_MSG_RESTART};
      toWrite += length;
      at += length;
    } else if (kind == ReadMessage && length > 0 && toRead + length <= MostPayloadBytes) {
      messages[count++] = {answer.data() + 1 + toRead, length, I2C_MSG_READ | I2C_MSG_RESTART};
      toRead += length;
    } else {
      return {NotSupported};
    }
  }
  messages[count - 1].flags |= I2C_MSG_STOP;

  if (!ready) return {Internal};
  if (i2c_transfer(bus, messages, count, address) < 0) return {diagnose(address, toWrite > 0)};
  answer.resize(1 + toRead);
  return answer;
}

inline void step(const gpio_dt_spec &line, bool level) {
  gpio_pin_set_dt(&line, level);
  delayMicroseconds(HalfClockMicroseconds);
}

// Clocks a target out of the byte it is stuck in, by hand, as the core is built without the driver's recovery.
inline Status recover() {
  constexpr gpio_flags_t OpenDrain = GPIO_OUTPUT_HIGH | GPIO_OPEN_DRAIN | GPIO_PULL_UP;
  gpio_pin_configure_dt(&scl, OpenDrain);
  gpio_pin_configure_dt(&sda, OpenDrain);

  // Each clock ends in an attempt at a stop, which succeeds as soon as the target lets go of SDA.
  for (int clock = 0; clock < 9; clock++) {
    step(scl, false);
    step(sda, false);
    step(scl, true);
    step(sda, true);
    if (isIdle()) break;
  }

  const bool freed = isIdle();
  begin();
  return freed && ready ? Ok : Internal;
}

}  // namespace brezza::qwiic

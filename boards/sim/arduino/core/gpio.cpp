// Zephyr's GPIO driver, on the headers' pins, the LEDs and the two lines of the Qwiic bus.
#include <zephyr/drivers/gpio.h>

#include "sim/buses.h"
#include "sim/pins.h"

using namespace sim;

namespace {

constexpr uint8_t HeaderCount = ARRAY_SIZE(nodes::digital_pin_gpios);
constexpr uint8_t QwiicClock = pins::Count, QwiicData = pins::Count + 1, Unknown = UINT8_MAX;

gpio_callback *callbacks[HeaderCount];

uint8_t numberOf(const device *port, gpio_pin_t pin) {
  if (port == &nodes::gpioh && pin >= nodes::led3_red.pin) return LED3_R + pin - nodes::led3_red.pin;
  if (port == &nodes::gpiod) return pin == 12 ? QwiicClock : pin == 13 ? QwiicData : Unknown;
  for (uint8_t number = 0; number < HeaderCount; number++) {
    const gpio_dt_spec &spec = nodes::digital_pin_gpios[number];
    if (spec.port == port && spec.pin == pin) return number;
  }
  return Unknown;
}

bool isQwiic(uint8_t number) { return number == QwiicClock || number == QwiicData; }

bool isActiveLow(const gpio_dt_spec *spec) { return spec->dt_flags & GPIO_ACTIVE_LOW; }

void runCallback(uint8_t number) {
  const gpio_dt_spec &spec = nodes::digital_pin_gpios[number];
  if (callbacks[number]) callbacks[number]->handler(spec.port, callbacks[number], BIT(spec.pin));
}

}  // namespace

int gpio_pin_configure_dt(const gpio_dt_spec *spec, gpio_flags_t flags) {
  const uint8_t number = numberOf(spec->port, spec->pin);
  if (isQwiic(number)) return 0;
  flags |= spec->dt_flags;
  const bool isInverted = (flags & GPIO_OUTPUT_INIT_LOGICAL) && (flags & GPIO_ACTIVE_LOW);
  const pins::Mode mode = flags & GPIO_OUTPUT      ? pins::Mode::Output
                          : flags & GPIO_PULL_UP   ? pins::Mode::PullUp
                          : flags & GPIO_PULL_DOWN ? pins::Mode::PullDown
                                                   : pins::Mode::Released;
  return pins::configure(number, mode, bool(flags & GPIO_OUTPUT_INIT_HIGH) != isInverted) ? 0 : -EIO;
}

int gpio_pin_get_raw(const device *port, gpio_pin_t pin) {
  const uint8_t number = numberOf(port, pin);
  if (number == Unknown) return -EINVAL;
  if (isQwiic(number)) return number == QwiicClock || !i2c::isStuck(i2c::Qwiic);
  return pins::read(number);
}

int gpio_pin_get_dt(const gpio_dt_spec *spec) {
  const int level = gpio_pin_get_raw(spec->port, spec->pin);
  return level < 0 ? level : level != isActiveLow(spec);
}

int gpio_pin_set_dt(const gpio_dt_spec *spec, int isActive) {
  const uint8_t number = numberOf(spec->port, spec->pin);
  // Clocking a stuck bus by hand is its recovery.
  if (number == QwiicClock && i2c::isStuck(i2c::Qwiic)) i2c::recover(i2c::Qwiic);
  return isQwiic(number) || pins::write(number, bool(isActive) != isActiveLow(spec)) ? 0 : -EIO;
}

int gpio_add_callback(const device *port, gpio_callback *callback) {
  for (uint8_t number = 0; number < HeaderCount; number++) {
    const gpio_dt_spec &spec = nodes::digital_pin_gpios[number];
    if (spec.port == port && (callback->pin_mask & BIT(spec.pin))) callbacks[number] = callback;
  }
  return 0;
}

int gpio_remove_callback(const device *, gpio_callback *callback) {
  for (gpio_callback *&added : callbacks) {
    if (added == callback) added = nullptr;
  }
  return 0;
}

int gpio_pin_interrupt_configure_dt(const gpio_dt_spec *spec, gpio_flags_t flags) {
  const uint8_t number = numberOf(spec->port, spec->pin);
  if (number >= HeaderCount) return -ENOTSUP;
  const int edges = (flags & GPIO_INT_EDGE_RISING ? pins::Rising : 0) | (flags & GPIO_INT_EDGE_FALLING ? pins::Falling : 0);
  pins::watch(number, pins::Edges(edges), runCallback);
  return 0;
}

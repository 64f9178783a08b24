// D0 to D21: who has each pin, and its levels, edges, PWM and analog input.
// Zephyr is called directly, as pinMode() cannot start an output high and attachInterrupt() reports no failure.
#pragma once

#include <Arduino.h>
#include <zephyr/drivers/gpio.h>

#include "protocol.h"
#include "ring.h"

namespace brezza::pins {

constexpr uint8_t Count = 22;
constexpr uint8_t FirstAnalog = 14;
constexpr uint8_t AnalogCount = 6;

// D12, D13, D20 and D21 have timer channels too, but analogWrite() on one of them can connect its neighbor.
constexpr uint32_t WithPwm = BIT(2) | BIT(3) | BIT(5) | BIT(6) | BIT(7) | BIT(8) | BIT(9) | BIT(10) | BIT(11);

// By Arduino's numbers. Those from Count on are not on the headers.
inline const gpio_dt_spec gpios[] = {
  DT_FOREACH_PROP_ELEM_SEP(DT_PATH(zephyr_user), digital_pin_gpios, GPIO_DT_SPEC_GET_BY_IDX, (, ))};

// A released pin is a floating input. An Input has a pull or edges.
enum class Role : uint8_t { Released, Input, Output, Pwm, Spi, Uart };

struct Edge {
  uint8_t pin;
  bool level;
  uint16_t lostBefore;
  uint8_t epoch;
};

struct Pin {
  gpio_callback callback;
  Role role;
  Edges edges;
  uint8_t epoch;  // Queued edges of another epoch are from an earlier setup.
  uint16_t lost;  // Edges that found the ring full, since the last one that did not. Saturates.
  bool lastLevel;
};

inline Pin all[Count];
inline Ring<Edge, 64> edgeRing;

inline void onEdge(const device *, gpio_callback *callback, gpio_port_pins_t) {
  static_assert(offsetof(Pin, callback) == 0);
  Pin &pin = *reinterpret_cast<Pin *>(callback);
  const uint8_t number = &pin - all;

  pin.lastLevel = pin.edges == Edges::Both ? gpio_pin_get_dt(&gpios[number]) == 1 : pin.edges == Edges::Rising;
  if (edgeRing.push({number, pin.lastLevel, pin.lost, pin.epoch})) pin.lost = 0;
  else if (pin.lost < UINT16_MAX) pin.lost++;
}

// The last edge of a burst is always given, even if it found the ring full.
inline bool takeEdge(Edge &edge) {
  const InterruptLock lock;
  while (edgeRing.pop(edge)) {
    if (edge.epoch == all[edge.pin].epoch) return true;
  }
  for (uint8_t number = 0; number < Count; number++) {
    Pin &pin = all[number];
    if (pin.lost == 0) continue;
    edge = {number, pin.lastLevel, static_cast<uint16_t>(pin.lost - 1), pin.epoch};
    pin.lost = 0;
    return true;
  }
  return false;
}

// Pins with the same index in their ports share one EXTI line, which serves one of them at a time.
inline bool lineIsTaken(uint8_t number) {
  for (uint8_t other = 0; other < Count; other++) {
    if (other != number && all[other].edges != Edges::None && gpios[other].pin == gpios[number].pin) return true;
  }
  return false;
}

inline void unwatch(uint8_t number) {
  Pin &pin = all[number];
  if (pin.edges == Edges::None) return;
  gpio_pin_interrupt_configure_dt(&gpios[number], GPIO_INT_DISABLE);
  gpio_remove_callback(gpios[number].port, &pin.callback);
  pin.edges = Edges::None;
  pin.lost = 0;
  pin.epoch++;
}

inline Status watch(uint8_t number, Edges edges) {
  Pin &pin = all[number];
  const gpio_dt_spec &gpio = gpios[number];
  const gpio_flags_t trigger = edges == Edges::Rising    ? GPIO_INT_EDGE_RISING
                               : edges == Edges::Falling ? GPIO_INT_EDGE_FALLING
                                                         : GPIO_INT_EDGE_BOTH;
  pin.edges = edges;
  gpio_init_callback(&pin.callback, onEdge, BIT(gpio.pin));
  if (gpio_add_callback(gpio.port, &pin.callback) == 0 && gpio_pin_interrupt_configure_dt(&gpio, trigger) == 0) {
    return Ok;
  }
  unwatch(number);
  return Internal;
}

// Makes the pin a GPIO without edges, whatever it was.
inline Status assign(uint8_t number, Role role, gpio_flags_t flags) {
  unwatch(number);
  all[number].role = role;
  return statusOf(gpio_pin_configure_dt(&gpios[number], flags));
}

inline Status release(uint8_t number) { return assign(number, Role::Released, GPIO_INPUT); }

inline Status drive(uint8_t number, bool level) {
  return assign(number, Role::Output, level ? GPIO_OUTPUT_HIGH : GPIO_OUTPUT_LOW);
}

inline bool has(uint8_t number, Role role) { return number < Count && all[number].role == role; }

inline bool isFreeFor(uint8_t number, Role role) { return has(number, Role::Released) || has(number, role); }

// This also takes D0 and D1 from Zephyr's console.
inline void begin() {
  for (uint8_t number = 0; number < Count; number++) release(number);
  analogReadResolution(AnalogBits);
}

// Takes the pin from anything but the open UART. An output has no edges.
inline Status setMode(uint8_t number, uint8_t modeNumber, bool firstLevel, uint8_t edgesNumber) {
  const Mode mode{modeNumber};
  const Edges edges{edgesNumber};
  if (number >= Count || mode > Mode::Output || edges > Edges::Both || has(number, Role::Uart)) return NotSupported;
  if (edges != Edges::None && (mode == Mode::Output || lineIsTaken(number))) return NotSupported;

  if (mode == Mode::Output) return drive(number, firstLevel);
  if (mode == Mode::Input && edges == Edges::None) return release(number);

  const gpio_flags_t pull = mode == Mode::PullUp ? GPIO_PULL_UP : mode == Mode::PullDown ? GPIO_PULL_DOWN : 0;
  const Status status = assign(number, Role::Input, GPIO_INPUT | pull);
  return status == Ok && edges != Edges::None ? watch(number, edges) : status;
}

// For an output. It ends PWM.
inline Status setLevel(uint8_t number, bool level) {
  if (has(number, Role::Pwm)) return drive(number, level);
  if (!has(number, Role::Output)) return NotSupported;
  return statusOf(gpio_pin_set_dt(&gpios[number], level));
}

// The level on the pad, whatever drives it.
inline LevelOrStatus getLevel(uint8_t number) {
  if (number >= Count) return {NotSupported};
  const int level = gpio_pin_get_raw(gpios[number].port, gpios[number].pin);
  return {statusOf(level), level == 1};
}

// For a released pin or an output.
inline Status setDuty(uint8_t number, uint8_t duty) {
  if (!(isFreeFor(number, Role::Pwm) || has(number, Role::Output)) || !(WithPwm & BIT(number))) return NotSupported;
  all[number].role = Role::Pwm;
  analogWrite(number, duty);
  return Ok;
}

// For released pins. A failure gives one byte, its status.
inline Bytes sample(Bytes inputs) {
  if (2 * inputs.size() > MostPayloadBytes) return {NotSupported};
  for (const uint8_t input : inputs) {
    if (input >= AnalogCount || !has(FirstAnalog + input, Role::Released)) return {NotSupported};
  }

  Bytes readings;
  for (const uint8_t input : inputs) {
    const int counts = analogRead(FirstAnalog + input);
    release(FirstAnalog + input);  // In analog mode the pad would read as low.
    if (counts < 0) return {Internal};
    readings.push_back(counts & 0xff);
    readings.push_back(counts >> 8);
  }
  return readings;
}

}  // namespace brezza::pins

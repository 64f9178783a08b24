#pragma once

#include <zephyr/device.h>

using gpio_pin_t = uint8_t;
using gpio_flags_t = uint32_t;
using gpio_port_pins_t = uint32_t;

constexpr gpio_flags_t GPIO_ACTIVE_HIGH = 0, GPIO_ACTIVE_LOW = BIT(0), GPIO_OPEN_DRAIN = BIT(1);
constexpr gpio_flags_t GPIO_PULL_UP = BIT(4), GPIO_PULL_DOWN = BIT(5);
constexpr gpio_flags_t GPIO_INPUT = BIT(16), GPIO_OUTPUT = BIT(17);
constexpr gpio_flags_t GPIO_OUTPUT_INIT_HIGH = BIT(19), GPIO_OUTPUT_INIT_LOGICAL = BIT(20);
constexpr gpio_flags_t GPIO_OUTPUT_LOW = GPIO_OUTPUT, GPIO_OUTPUT_HIGH = GPIO_OUTPUT | GPIO_OUTPUT_INIT_HIGH;
constexpr gpio_flags_t GPIO_OUTPUT_INACTIVE = GPIO_OUTPUT_LOW | GPIO_OUTPUT_INIT_LOGICAL;
constexpr gpio_flags_t GPIO_OUTPUT_ACTIVE = GPIO_OUTPUT_HIGH | GPIO_OUTPUT_INIT_LOGICAL;
constexpr gpio_flags_t GPIO_INT_DISABLE = BIT(21), GPIO_INT_EDGE_FALLING = BIT(25), GPIO_INT_EDGE_RISING = BIT(26);
constexpr gpio_flags_t GPIO_INT_EDGE_BOTH = GPIO_INT_EDGE_FALLING | GPIO_INT_EDGE_RISING;

struct gpio_dt_spec {
  const device *port;
  gpio_pin_t pin;
  uint16_t dt_flags;
};

struct gpio_callback;
using gpio_callback_handler_t = void (*)(const device *port, gpio_callback *callback, gpio_port_pins_t pins);

struct gpio_callback {
  gpio_callback_handler_t handler;
  gpio_port_pins_t pin_mask;
};

namespace sim::nodes {

// D0 to D21.
inline constexpr gpio_dt_spec digital_pin_gpios[] = {
  {&gpiob, 7, 0},  {&gpiob, 6, 0},  {&gpiob, 3, 0},  {&gpiob, 0, 0},  {&gpioa, 12, 0}, {&gpioa, 11, 0},
  {&gpiob, 1, 0},  {&gpiob, 2, 0},  {&gpiob, 4, 0},  {&gpiob, 8, 0},  {&gpiob, 9, 0},  {&gpiob, 15, 0},
  {&gpiob, 14, 0}, {&gpiob, 13, 0}, {&gpioa, 4, 0},  {&gpioa, 5, 0},  {&gpioa, 6, 0},  {&gpioa, 7, 0},
  {&gpioc, 1, 0},  {&gpioc, 0, 0},  {&gpiob, 11, 0}, {&gpiob, 10, 0},
};

inline constexpr gpio_dt_spec led3_red{&gpioh, 10, GPIO_ACTIVE_LOW}, led4_red{&gpioh, 13, GPIO_ACTIVE_LOW};
inline constexpr gpio_dt_spec led3_green{&gpioh, 11, GPIO_ACTIVE_LOW}, led4_green{&gpioh, 14, GPIO_ACTIVE_LOW};
inline constexpr gpio_dt_spec led3_blue{&gpioh, 12, GPIO_ACTIVE_LOW}, led4_blue{&gpioh, 15, GPIO_ACTIVE_LOW};

}  // namespace sim::nodes

#define GPIO_DT_SPEC_GET(node, property) (node)
#define GPIO_DT_SPEC_GET_BY_IDX(node, property, index) (sim::nodes::property[index])

// Only for digital_pin_gpios, and with a comma as the separator.
#define DT_FOREACH_PROP_ELEM_SEP(node, property, each, separator)                                          \
  each(node, property, 0), each(node, property, 1), each(node, property, 2), each(node, property, 3),      \
    each(node, property, 4), each(node, property, 5), each(node, property, 6), each(node, property, 7),    \
    each(node, property, 8), each(node, property, 9), each(node, property, 10), each(node, property, 11),  \
    each(node, property, 12), each(node, property, 13), each(node, property, 14), each(node, property, 15), \
    each(node, property, 16), each(node, property, 17), each(node, property, 18), each(node, property, 19), \
    each(node, property, 20), each(node, property, 21)

int gpio_pin_configure_dt(const gpio_dt_spec *spec, gpio_flags_t flags);
int gpio_pin_get_raw(const device *port, gpio_pin_t pin);
int gpio_pin_get_dt(const gpio_dt_spec *spec);
int gpio_pin_set_dt(const gpio_dt_spec *spec, int isActive);

// A pin has one callback at a time.
inline void gpio_init_callback(gpio_callback *callback, gpio_callback_handler_t handler, gpio_port_pins_t pins) {
  *callback = {handler, pins};
}
int gpio_add_callback(const device *port, gpio_callback *callback);
int gpio_remove_callback(const device *port, gpio_callback *callback);
int gpio_pin_interrupt_configure_dt(const gpio_dt_spec *spec, gpio_flags_t flags);

// The nodes of the UNO Q's device tree that the core has a driver for.
#pragma once

#include <zephyr/kernel.h>

struct device {
  const char *name;
};

namespace sim::nodes {

inline constexpr device gpioa{"gpioa"}, gpiob{"gpiob"}, gpioc{"gpioc"}, gpiod{"gpiod"}, gpioh{"gpioh"};
inline constexpr device i2c2{"i2c2"}, i2c4{"i2c4"}, spi2{"spi2"}, usart1{"usart1"};

}  // namespace sim::nodes

#define DT_NODELABEL(label) sim::nodes::label
#define DEVICE_DT_GET(node) (&node)

inline bool device_is_ready(const device *candidate) { return candidate != nullptr; }

// RGB LEDs 3 and 4, and the LED matrix.
#pragma once

#include <Arduino_LED_Matrix.h>
#include <zephyr/drivers/gpio.h>

#include "protocol.h"

namespace brezza::lights {

constexpr uint8_t FirstLed = 3, LastLed = 4;
constexpr uint8_t ChannelCount = 3;
constexpr size_t PixelCount = 8 * 13;
constexpr uint8_t PixelBits = 3;

inline const gpio_dt_spec leds[][ChannelCount] = {
  {GPIO_DT_SPEC_GET(DT_NODELABEL(led3_red), gpios),
   GPIO_DT_SPEC_GET(DT_NODELABEL(led3_green), gpios),
   GPIO_DT_SPEC_GET(DT_NODELABEL(led3_blue), gpios)},
  {GPIO_DT_SPEC_GET(DT_NODELABEL(led4_red), gpios),
   GPIO_DT_SPEC_GET(DT_NODELABEL(led4_green), gpios),
   GPIO_DT_SPEC_GET(DT_NODELABEL(led4_blue), gpios)},
};

inline Arduino_LED_Matrix matrix;
inline bool scanning;

inline void begin() {
  for (const auto &led : leds) {
    for (const gpio_dt_spec &channel : led) gpio_pin_configure_dt(&channel, GPIO_OUTPUT_INACTIVE);
  }
}

inline Status setLed(uint8_t number, uint8_t channels) {
  if (number < FirstLed || number > LastLed || channels >> ChannelCount) return NotSupported;
  for (uint8_t channel = 0; channel < ChannelCount; channel++) {
    if (gpio_pin_set_dt(&leds[number - FirstLed][channel], channels >> channel & 1) < 0) return Internal;
  }
  return Ok;
}

// The scan costs an interrupt every 10 microseconds, so it starts with the first frame.
inline Status setMatrix(Bytes pixels) {
  if (pixels.size() != PixelCount) return NotSupported;
  for (const uint8_t pixel : pixels) {
    if (pixel >> PixelBits) return NotSupported;
  }
  matrix.setGrayscaleBits(PixelBits);
  matrix.draw(pixels.data());
  if (!scanning) matrix.begin();
  scanning = true;
  return Ok;
}

}  // namespace brezza::lights

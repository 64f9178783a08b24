#include <Arduino.h>

namespace arduino {

size_t Print::write(const uint8_t *bytes, size_t size) {
  size_t written = 0;
  while (written < size && write(bytes[written]) == 1) written++;
  return written;
}

size_t Print::printNumeral(String numeral) {
  numeral.toUpperCase();
  return print(numeral);
}

// Arduino's rounds a half away from zero, where printf() goes to the even digit, and gives up past 32 bits.
size_t Print::print(double value, int decimals) {
  if (isnan(value)) return print("nan");
  if (isinf(value)) return print("inf");
  if (fabs(value) > UINT32_MAX) return print("ovf");
  return print(String(value == 0 ? 0 : nextafter(value, 2 * value), decimals < 0 ? 2 : decimals));
}

}  // namespace arduino

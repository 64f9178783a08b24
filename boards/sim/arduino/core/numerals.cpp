// Numbers as text.
#include <Arduino.h>

namespace {

// In any base but ten a negative number shows its bits, which are 32 if it could be the MCU's `long`.
String signedNumeral(long long value, unsigned char base) {
  const unsigned long long bits = value;
  if (value >= 0) return String(bits, base);
  if (base == DEC) return '-' + String(-bits, base);
  return String(value >= INT32_MIN ? bits & UINT32_MAX : bits, base);
}

}  // namespace

String::String(unsigned long long value, unsigned char base) {
  if (base < 2 || base > 36) base = DEC;
  char digits[64];
  unsigned first = sizeof digits;
  do {
    digits[--first] = "0123456789abcdefghijklmnopqrstuvwxyz"[value % base];
    value /= base;
  } while (value > 0);
  concat(digits + first, sizeof digits - first);
}

String::String(int value, unsigned char base) : String(signedNumeral(value, base)) {}
String::String(long value, unsigned char base) : String(signedNumeral(value, base)) {}
String::String(long long value, unsigned char base) : String(signedNumeral(value, base)) {}

String::String(double value, unsigned char decimals) {
  reserve(snprintf(nullptr, 0, "%.*f", decimals, value));
  used = snprintf(buffer, capacity + 1, "%.*f", decimals, value);
}

char *itoa(int value, char *text, int base) { return strcpy(text, String(value, base).c_str()); }
char *utoa(unsigned value, char *text, int base) { return strcpy(text, String(value, base).c_str()); }
char *ltoa(long value, char *text, int base) { return strcpy(text, String(value, base).c_str()); }
char *ultoa(unsigned long value, char *text, int base) { return strcpy(text, String(value, base).c_str()); }

char *dtostrf(double value, signed char width, unsigned char decimals, char *text) {
  sprintf(text, "%*.*f", width, decimals, value);
  return text;
}

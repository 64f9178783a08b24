#pragma once

#include <string.h>

#include "String.h"

namespace arduino {

class Print;

class Printable {
public:
  virtual size_t printTo(Print &output) const = 0;
};

// Each call gives the number of bytes written.
class Print {
public:
  virtual size_t write(uint8_t byte) = 0;
  virtual size_t write(const uint8_t *bytes, size_t size);
  size_t write(const char *bytes, size_t size) { return write(reinterpret_cast<const uint8_t *>(bytes), size); }
  size_t write(const char *text) { return text ? write(text, strlen(text)) : 0; }
  virtual int availableForWrite() { return 0; }
  virtual void flush() {}

  size_t print(const String &text) { return write(text.c_str(), text.length()); }
  size_t print(const char *text) { return write(text); }
  size_t print(const __FlashStringHelper *text) { return print(String(text)); }
  size_t print(const Printable &value) { return value.printTo(*this); }
  size_t print(char character) { return write(uint8_t(character)); }
  size_t print(unsigned char value, int base = DEC) { return printNumeral(String(value, base)); }
  size_t print(int value, int base = DEC) { return printNumeral(String(value, base)); }
  size_t print(unsigned value, int base = DEC) { return printNumeral(String(value, base)); }
  size_t print(long value, int base = DEC) { return printNumeral(String(value, base)); }
  size_t print(unsigned long value, int base = DEC) { return printNumeral(String(value, base)); }
  size_t print(long long value, int base = DEC) { return printNumeral(String(value, base)); }
  size_t print(unsigned long long value, int base = DEC) { return printNumeral(String(value, base)); }
  size_t print(double value, int decimals = 2);

  size_t println() { return write("\r\n"); }
  template <typename... Arguments>
  size_t println(const Arguments &...arguments) {
    const size_t written = print(arguments...);
    return written + println();
  }

  int getWriteError() { return writeError; }
  void clearWriteError() { writeError = 0; }

protected:
  void setWriteError(int error = 1) { writeError = error; }

private:
  size_t printNumeral(String numeral);

  int writeError = 0;
};

}  // namespace arduino

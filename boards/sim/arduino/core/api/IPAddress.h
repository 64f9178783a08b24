#pragma once

#include <stdio.h>

#include "Print.h"

namespace arduino {

// Version 4 only.
class IPAddress : public Printable {
public:
  IPAddress() = default;
  IPAddress(uint8_t first, uint8_t second, uint8_t third, uint8_t fourth) : bytes{first, second, third, fourth} {}
  IPAddress(uint32_t address) { memcpy(bytes, &address, sizeof bytes); }
  IPAddress(const char *text) { fromString(text); }

  bool fromString(const String &text) {
    unsigned parts[4];
    char excess;
    if (sscanf(text.c_str(), "%3u.%3u.%3u.%3u%c", parts, parts + 1, parts + 2, parts + 3, &excess) != 4) return false;
    if ((parts[0] | parts[1] | parts[2] | parts[3]) > UINT8_MAX) return false;
    *this = IPAddress(parts[0], parts[1], parts[2], parts[3]);
    return true;
  }

  String toString() const { return String(bytes[0]) + '.' + bytes[1] + '.' + bytes[2] + '.' + bytes[3]; }
  size_t printTo(Print &output) const override { return output.print(toString()); }

  bool operator==(const IPAddress &other) const { return memcmp(bytes, other.bytes, sizeof bytes) == 0; }
  bool operator!=(const IPAddress &other) const { return !(*this == other); }
  uint8_t operator[](int index) const { return bytes[index]; }
  uint8_t &operator[](int index) { return bytes[index]; }

private:
  uint8_t bytes[4]{};
};

}  // namespace arduino

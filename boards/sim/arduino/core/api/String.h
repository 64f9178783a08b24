#pragma once

#include <stddef.h>
#include <stdint.h>

#define BIN 2
#define OCT 8
#define DEC 10
#define HEX 16

char *itoa(int value, char *text, int base);
char *utoa(unsigned value, char *text, int base);
char *ltoa(long value, char *text, int base);
char *ultoa(unsigned long value, char *text, int base);
char *dtostrf(double value, signed char width, unsigned char decimals, char *text);

namespace arduino {

class __FlashStringHelper;
#define F(text) (reinterpret_cast<const arduino::__FlashStringHelper *>(text))

class String {
public:
  String(const char *text = "");
  String(const char *bytes, unsigned length) { concat(bytes, length); }
  String(const uint8_t *bytes, unsigned length) { concat(bytes, length); }
  String(const __FlashStringHelper *text) : String(reinterpret_cast<const char *>(text)) {}
  String(const String &other) { concat(other); }
  String(String &&other) noexcept { swap(other); }
  explicit String(char character) { concat(&character, 1); }
  explicit String(int value, unsigned char base = DEC);
  explicit String(long value, unsigned char base = DEC);
  explicit String(long long value, unsigned char base = DEC);
  explicit String(unsigned char value, unsigned char base = DEC) : String(0ULL + value, base) {}
  explicit String(unsigned value, unsigned char base = DEC) : String(0ULL + value, base) {}
  explicit String(unsigned long value, unsigned char base = DEC) : String(0ULL + value, base) {}
  explicit String(unsigned long long value, unsigned char base = DEC);
  explicit String(double value, unsigned char decimals = 2);
  ~String();

  String &operator=(String other) noexcept {
    swap(other);
    return *this;
  }

  bool reserve(unsigned length);
  unsigned length() const { return used; }
  bool isEmpty() const { return used == 0; }
  const char *c_str() const { return buffer ? buffer : ""; }
  char *begin() { return buffer; }
  char *end() { return buffer + used; }
  const char *begin() const { return c_str(); }
  const char *end() const { return c_str() + used; }
  // A string is false only when memory has run out, which here is a crash.
  explicit operator bool() const { return true; }

  bool concat(const char *bytes, unsigned length);
  bool concat(const uint8_t *bytes, unsigned length) { return concat(reinterpret_cast<const char *>(bytes), length); }
  bool concat(const String &other) { return concat(other.c_str(), other.used); }
  template <typename Value, typename = decltype(String(*static_cast<const Value *>(nullptr)))>
  bool concat(const Value &value) {
    return concat(String(value));
  }
  template <typename Value>
  String &operator+=(const Value &value) {
    concat(value);
    return *this;
  }

  int compareTo(const String &other) const;
  bool equals(const String &other) const { return compareTo(other) == 0; }
  bool equalsIgnoreCase(const String &other) const;
  bool startsWith(const String &prefix, unsigned offset = 0) const;
  bool endsWith(const String &suffix) const { return suffix.used <= used && startsWith(suffix, used - suffix.used); }

  // Past the end these read 0 and write nothing.
  char charAt(unsigned index) const { return index < used ? buffer[index] : 0; }
  void setCharAt(unsigned index, char character) { (*this)[index] = character; }
  char operator[](unsigned index) const { return charAt(index); }
  char &operator[](unsigned index);

  void toCharArray(char *text, unsigned size, unsigned from = 0) const;
  void getBytes(unsigned char *bytes, unsigned size, unsigned from = 0) const {
    toCharArray(reinterpret_cast<char *>(bytes), size, from);
  }

  // -1 if it is not there.
  int indexOf(const String &part, unsigned from = 0) const;
  int indexOf(char character, unsigned from = 0) const { return indexOf(String(character), from); }
  int lastIndexOf(const String &part, unsigned from = ~0U) const;
  int lastIndexOf(char character, unsigned from = ~0U) const { return lastIndexOf(String(character), from); }
  String substring(unsigned from, unsigned to = ~0U) const;

  void replace(const String &part, const String &replacement);
  void replace(char character, char replacement) { replace(String(character), String(replacement)); }
  void remove(unsigned from, unsigned count = ~0U);
  void toLowerCase();
  void toUpperCase();
  void trim();

  long toInt() const;
  float toFloat() const { return toDouble(); }
  double toDouble() const;

private:
  void swap(String &other) noexcept;

  char *buffer = nullptr;
  unsigned used = 0;
  unsigned capacity = 0;
};

inline bool operator==(const String &left, const String &right) { return left.compareTo(right) == 0; }
inline bool operator!=(const String &left, const String &right) { return left.compareTo(right) != 0; }
inline bool operator<(const String &left, const String &right) { return left.compareTo(right) < 0; }
inline bool operator>(const String &left, const String &right) { return left.compareTo(right) > 0; }
inline bool operator<=(const String &left, const String &right) { return left.compareTo(right) <= 0; }
inline bool operator>=(const String &left, const String &right) { return left.compareTo(right) >= 0; }

template <typename Value>
auto operator+(String left, const Value &right) -> decltype(left.concat(right), String()) {
  left.concat(right);
  return left;
}

// A number or a character on the left: only those have a minus.
template <typename Value, typename = decltype(String(-Value()))>
String operator+(Value left, const String &right) {
  return String(left) + right;
}

}  // namespace arduino

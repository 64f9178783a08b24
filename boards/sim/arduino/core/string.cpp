#include <Arduino.h>

namespace arduino {

String::String(const char *text) {
  if (text) concat(text, strlen(text));
}

String::~String() { free(buffer); }

void String::swap(String &other) noexcept {
  const auto exchange = [](auto &first, auto &second) {
    const auto held = first;
    first = second;
    second = held;
  };
  exchange(buffer, other.buffer);
  exchange(used, other.used);
  exchange(capacity, other.capacity);
}

bool String::reserve(unsigned length) {
  if (buffer && length <= capacity) return true;
  capacity = max(length, 2 * capacity);
  buffer = static_cast<char *>(realloc(buffer, size_t{capacity} + 1));
  if (!buffer) abort();
  buffer[used] = 0;
  return true;
}

bool String::concat(const char *bytes, unsigned length) {
  if (!bytes) return false;
  if (length == 0) return true;
  const uintptr_t ownOffset = uintptr_t(bytes) - uintptr_t(buffer);
  reserve(used + length);
  memmove(buffer + used, ownOffset < used ? buffer + ownOffset : bytes, length);
  used += length;
  buffer[used] = 0;
  return true;
}

int String::compareTo(const String &other) const { return memcmp(c_str(), other.c_str(), min(used, other.used) + 1); }

bool String::equalsIgnoreCase(const String &other) const { return strcasecmp(c_str(), other.c_str()) == 0; }

bool String::startsWith(const String &prefix, unsigned offset) const {
  return offset <= used && prefix.used <= used - offset && memcmp(c_str() + offset, prefix.c_str(), prefix.used) == 0;
}

char &String::operator[](unsigned index) {
  static char outside;
  outside = 0;
  return index < used ? buffer[index] : outside;
}

void String::toCharArray(char *text, unsigned size, unsigned from) const {
  if (text) snprintf(text, size, "%s", c_str() + min(from, used));
}

int String::indexOf(const String &part, unsigned from) const {
  if (from >= used) return -1;
  const void *found = memmem(buffer + from, used - from, part.c_str(), part.used);
  return found ? static_cast<const char *>(found) - buffer : -1;
}

int String::lastIndexOf(const String &part, unsigned from) const {
  int index = min(from, used);
  while (index >= 0 && !startsWith(part, index)) index--;
  return index;
}

String String::substring(unsigned from, unsigned to) const {
  const unsigned start = min(min(from, to), used), stop = min(max(from, to), used);
  return String(c_str() + start, stop - start);
}

void String::replace(const String &part, const String &replacement) {
  if (part.isEmpty()) return;
  String result;
  unsigned from = 0;
  for (int found; (found = indexOf(part, from)) >= 0; from = found + part.used) {
    result.concat(buffer + from, found - from);
    result.concat(replacement);
  }
  result.concat(substring(from));
  swap(result);
}

void String::remove(unsigned from, unsigned count) {
  if (from >= used) return;
  count = min(count, used - from);
  used -= count;
  memmove(buffer + from, buffer + from + count, used - from + 1);
}

void String::toLowerCase() {
  for (char &character : *this) character = tolower(uint8_t(character));
}

void String::toUpperCase() {
  for (char &character : *this) character = toupper(uint8_t(character));
}

void String::trim() {
  unsigned start = 0, stop = used;
  while (start < stop && isspace(uint8_t(buffer[start]))) start++;
  while (start < stop && isspace(uint8_t(buffer[stop - 1]))) stop--;
  *this = substring(start, stop);
}

long String::toInt() const { return constrain(atoll(c_str()), INT32_MIN, INT32_MAX); }

double String::toDouble() const { return atof(c_str()); }

}  // namespace arduino

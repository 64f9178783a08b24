#include "packer.h"

#include <string.h>

namespace MsgPack {

// Defined here, so that no sketch spends its compile time on them.
Packer::Packer() = default;
Packer::~Packer() = default;

void Packer::clear() { bytes_.clear(); }

void Packer::pack(object::nil_t) { put(0xc0); }

void Packer::pack(bool value) { put(value ? 0xc3 : 0xc2); }

void Packer::pack(float value) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  put(0xca, bits, sizeof bits);
}

void Packer::pack(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  put(0xcb, bits, sizeof bits);
}

void Packer::pack(const char *text) { packString(text, strlen(text)); }

void Packer::pack(const String &text) { packString(text.c_str(), text.length()); }

void Packer::pack(arr_size_t count) {
  if (count.size() < 16) put(0x90 | count.size());
  else putShortest(0xdc, 2, count.size());
}

void Packer::pack(map_size_t count) {
  if (count.size() < 16) put(0x80 | count.size());
  else putShortest(0xde, 2, count.size());
}

void Packer::packString(const char *text, size_t length) {
  if (length < 32) put(0xa0 | length);
  else putShortest(0xd9, 1, length);
  append(text, length);
}

void Packer::packBinary(const void *bytes, size_t length) {
  putShortest(0xc4, 1, length);
  append(bytes, length);
}

void Packer::packSigned(int64_t value) {
  if (value >= 0) packUnsigned(value);
  else if (value >= -32) put(value);
  else if (value >= INT8_MIN) put(0xd0, value, 1);
  else if (value >= INT16_MIN) put(0xd1, value, 2);
  else if (value >= INT32_MIN) put(0xd2, value, 4);
  else put(0xd3, value, 8);
}

void Packer::packUnsigned(uint64_t value) {
  if (value < 128) put(value);
  else putShortest(0xcc, 1, value);
}

void Packer::put(uint8_t marker, uint64_t value, int width) {
  bytes_.push_back(marker);
  while (width-- > 0) bytes_.push_back(value >> 8 * width);
}

void Packer::putShortest(uint8_t marker, int width, uint64_t value) {
  for (; width < 8 && value >> 8 * width != 0; width *= 2) marker++;
  put(marker, value, width);
}

void Packer::append(const void *bytes, size_t length) {
  const auto *first = static_cast<const uint8_t *>(bytes);
  bytes_.insert(bytes_.end(), first, first + length);
}

}  // namespace MsgPack

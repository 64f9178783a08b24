#include "unpacker.h"

#include <string.h>

namespace MsgPack {
namespace {

Head headOf(uint8_t marker) {
  if (marker < 0x80) return {Kind::Unsigned, 0, marker};
  if (marker < 0x90) return {Kind::Map, 0, marker & 0x0fu};
  if (marker < 0xa0) return {Kind::Array, 0, marker & 0x0fu};
  if (marker < 0xc0) return {Kind::Str, 0, marker & 0x1fu};
  if (marker < 0xc2) return {Kind::Nil, 0, 0};
  if (marker < 0xc4) return {Kind::Bool, 0, marker & 1u};
  if (marker < 0xc7) return {Kind::Bin, 1 << (marker - 0xc4), 0};
  if (marker < 0xca) return {Kind::Extension, 1 << (marker - 0xc7), 0};
  if (marker < 0xcc) return {Kind::Float, 4 << (marker - 0xca), 0};
  if (marker < 0xd0) return {Kind::Unsigned, 1 << (marker - 0xcc), 0};
  if (marker < 0xd4) return {Kind::Signed, 1 << (marker - 0xd0), 0};
  if (marker < 0xd9) return {Kind::Extension, 0, 1u << (marker - 0xd4)};
  if (marker < 0xdc) return {Kind::Str, 1 << (marker - 0xd9), 0};
  if (marker < 0xde) return {Kind::Array, 2 << (marker - 0xdc), 0};
  if (marker < 0xe0) return {Kind::Map, 2 << (marker - 0xde), 0};
  return {Kind::Signed, 0, static_cast<uint64_t>(static_cast<int8_t>(marker))};
}

template <class Float, class Bits>
Float floatFrom(Bits bits) {
  Float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

}  // namespace

bool Unpacker::feed(const uint8_t *bytes, size_t size) {
  next_ = bytes;
  end_ = bytes + size;
  return isSound_ = true;
}

bool Unpacker::skip() {
  Head head;
  for (uint64_t values = 1; values > 0 && takeHead(head); values--) {
    if (head.kind == Kind::Array) values += head.number;
    if (head.kind == Kind::Map) values += 2 * head.number;
    if (head.kind == Kind::Str || head.kind == Kind::Bin || head.kind == Kind::Extension) {
      const uint64_t length = head.number + (head.kind == Kind::Extension ? 1 : 0);
      if (require(length <= remaining())) next_ += length;
    }
  }
  return isSound_;
}

bool Unpacker::unpack(bool &value) {
  Head head;
  if (takeHead(head) && require(head.kind == Kind::Bool)) value = head.number;
  return isSound_;
}

bool Unpacker::unpack(float &value) {
  if (double wide; unpack(wide)) value = wide;
  return isSound_;
}

bool Unpacker::unpack(double &value) {
  Head head;
  if (!takeHead(head)) return false;
  if (head.kind == Kind::Unsigned) value = head.number;
  else if (head.kind == Kind::Signed) value = static_cast<int64_t>(head.number);
  else if (!require(head.kind == Kind::Float)) return false;
  else if (head.width == 4) value = floatFrom<float, uint32_t>(head.number);
  else value = floatFrom<double, uint64_t>(head.number);
  return true;
}

bool Unpacker::unpack(String &text) {
  size_t length;
  if (!take(Kind::Str, length)) return false;
  text = "";
  while (length-- > 0) text += static_cast<char>(*next_++);
  return true;
}

bool Unpacker::takeHead(Head &head) {
  if (!require(remaining() > 0)) return false;
  head = headOf(*next_++);
  if (!require(remaining() >= static_cast<size_t>(head.width))) return false;
  if (head.kind == Kind::Signed && head.width > 0 && *next_ >= 0x80) head.number = UINT64_MAX;
  for (int index = 0; index < head.width; index++) head.number = head.number << 8 | *next_++;
  return true;
}

bool Unpacker::take(Kind kind, size_t &size) {
  Head head;
  if (takeHead(head) && require(head.kind == kind && head.number <= remaining())) size = head.number;
  return isSound_;
}

bool Unpacker::takeExactly(Kind kind, size_t size) {
  size_t actual;
  return take(kind, actual) && require(actual == size);
}

// The MCU goes by an integer's encoding, not by its value. An unsigned one too large for a signed type becomes 0.
bool Unpacker::takeInteger(int width, bool isSigned, uint64_t &bits) {
  Head head;
  if (!takeHead(head)) return false;
  const bool isUnsigned = head.kind == Kind::Unsigned;
  const bool overflows = isSigned && isUnsigned && head.number >> (8 * width - 1) != 0;
  bits = overflows ? 0 : head.number;
  return require(head.width <= width && (isUnsigned || (isSigned && head.kind == Kind::Signed)));
}

}  // namespace MsgPack

#pragma once

#include "types.h"

namespace MsgPack {

// The first bytes of a value, which say what it is.
struct Head {
  Kind kind;
  // Of the number after the marker, in bytes. It is 0 if the marker holds the number.
  int width;
  // The bits of a scalar, the length of a str or bin, or the count of an array or map.
  uint64_t number;
};

// Reads bytes that stay the caller's. After a value that does not fit its variable, every read fails.
class Unpacker {
public:
  bool feed(const uint8_t *bytes, size_t size);
  size_t remaining() const { return end_ - next_; }
  bool isNil() const { return remaining() > 0 && *next_ == 0xc0; }
  // Passes over one value with all its elements. False if the bytes end before it does.
  bool skip();

  template <class... Values> bool deserialize(Values &...values) { return (unpack(values) && ...); }
  template <class... Values> bool from_array(Values &...values) {
    return takeExactly(Kind::Array, sizeof...(values)) && deserialize(values...);
  }
  template <class... Values> bool from_map(Values &...values) {
    return takeExactly(Kind::Map, sizeof...(values) / 2) && deserialize(values...);
  }

  bool unpack(object::nil_t &) { return takeExactly(Kind::Nil, 0); }
  bool unpack(bool &value);
  bool unpack(float &value);
  bool unpack(double &value);
  bool unpack(String &text);

  template <Kind Container> bool unpack(Count<Container> &count) {
    size_t size;
    if (!take(Container, size)) return false;
    count = Count<Container>(size);
    return true;
  }
  template <class Element> bool unpack(std::vector<Element> &all) {
    size_t size;
    if (!take(isByte<Element> ? Kind::Bin : Kind::Array, size)) return false;
    all = std::vector<Element>(size);
    return unpackElements(all);
  }
  template <class Element, size_t Size> bool unpack(std::array<Element, Size> &all) {
    return takeExactly(isByte<Element> ? Kind::Bin : Kind::Array, Size) && unpackElements(all);
  }
  template <class First, class Second> bool unpack(std::pair<First, Second> &pair) {
    return from_array(pair.first, pair.second);
  }
  template <class... Values> bool unpack(std::tuple<Values...> &tuple) {
    return std::apply([this](auto &...values) { return from_array(values...); }, tuple);
  }
  template <class Key, class Value> bool unpack(std::map<Key, Value> &entries) {
    size_t size;
    if (!take(Kind::Map, size)) return false;
    entries.clear();
    for (Key key{}; size > 0 && unpack(key) && unpack(entries[key]);) size--;
    return isSound_;
  }
  template <class Value> bool unpack(Value &value) {
    if constexpr (std::is_integral_v<Value>) {
      uint64_t bits;
      if (takeInteger(sizeof value, std::is_signed_v<Value>, bits)) value = static_cast<Value>(bits);
    } else if constexpr (hasFromMsgpack<Value>) {
      value.from_msgpack(*this);
    } else {
      static_assert(!sizeof(Value), "the Bridge cannot receive this type; use numbers, String, std::vector, std::map, or a struct with MSGPACK_DEFINE");
    }
    return isSound_;
  }

private:
  template <class Sequence> bool unpackElements(Sequence &all) {
    using Element = typename Sequence::value_type;
    for (size_t index = 0; index < all.size() && isSound_; index++) {
      if constexpr (isByte<Element>) all[index] = *next_++;
      else if (Element element{}; unpack(element)) all[index] = element;
    }
    return isSound_;
  }

  bool require(bool condition) { return isSound_ = isSound_ && condition; }
  bool takeHead(Head &head);
  // The size is never more than the bytes that remain.
  bool take(Kind kind, size_t &size);
  bool takeExactly(Kind kind, size_t size);
  bool takeInteger(int width, bool isSigned, uint64_t &bits);

  const uint8_t *next_ = nullptr;
  const uint8_t *end_ = nullptr;
  bool isSound_ = true;
};

}  // namespace MsgPack

#pragma once

#include "types.h"

namespace MsgPack {

// Writes each integer and length in its shortest form.
class Packer {
public:
  Packer();
  ~Packer();

  const uint8_t *data() const { return bytes_.data(); }
  size_t size() const { return bytes_.size(); }
  void clear();

  template <class... Values> void serialize(const Values &...values) { (pack(values), ...); }
  template <class... Values> void to_array(const Values &...values) {
    serialize(arr_size_t(sizeof...(values)), values...);
  }
  template <class... Values> void to_map(const Values &...values) {
    static_assert(sizeof...(values) % 2 == 0, "a map needs a value for each key");
    serialize(map_size_t(sizeof...(values) / 2), values...);
  }

  void pack(object::nil_t);
  void pack(bool value);
  void pack(float value);
  void pack(double value);
  void pack(const char *text);
  void pack(const String &text);
  void pack(const __FlashStringHelper *text) { pack(String(text)); }
  void pack(arr_size_t count);
  void pack(map_size_t count);
  void packString(const char *text, size_t length);
  void packBinary(const void *bytes, size_t length);

  template <class Element> void pack(const std::vector<Element> &all) { packSequence(all); }
  template <class Element, size_t Size> void pack(const std::array<Element, Size> &all) { packSequence(all); }
  template <class First, class Second> void pack(const std::pair<First, Second> &pair) {
    to_array(pair.first, pair.second);
  }
  template <class... Values> void pack(const std::tuple<Values...> &tuple) {
    std::apply([this](const auto &...values) { to_array(values...); }, tuple);
  }
  template <class Key, class Value> void pack(const std::map<Key, Value> &entries) {
    pack(map_size_t(entries.size()));
    for (const auto &[key, value] : entries) serialize(key, value);
  }
  template <class Value> void pack(const Value &value) {
    if constexpr (std::is_integral_v<Value> && std::is_signed_v<Value>) packSigned(value);
    else if constexpr (std::is_integral_v<Value>) packUnsigned(value);
    else if constexpr (hasToMsgpack<Value>) value.to_msgpack(*this);
    else if constexpr (std::is_convertible_v<Value, const char *>) pack(static_cast<const char *>(value));
    else if constexpr (std::is_base_of_v<String, Value>) pack(static_cast<const String &>(value));
    else if constexpr (std::is_enum_v<Value>) static_assert(!sizeof(Value), "the Bridge cannot send an enum, such as what digitalRead() gives; write int(...) around it");
    else static_assert(!sizeof(Value), "the Bridge cannot send this type; use numbers, String, std::vector, std::map, or a struct with MSGPACK_DEFINE");
  }

private:
  template <class Sequence> void packSequence(const Sequence &all) {
    using Element = typename Sequence::value_type;
    if constexpr (isByte<Element>) {
      packBinary(all.data(), all.size());
    } else {
      pack(arr_size_t(all.size()));
      for (const Element &element : all) pack(element);
    }
  }

  void packSigned(int64_t value);
  void packUnsigned(uint64_t value);
  void put(uint8_t marker, uint64_t value = 0, int width = 0);
  // For the markers that come in a row, each for twice the width of the one before.
  void putShortest(uint8_t marker, int width, uint64_t value);
  void append(const void *bytes, size_t length);

  std::vector<uint8_t> bytes_;
};

}  // namespace MsgPack

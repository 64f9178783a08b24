#pragma once

#include <Arduino.h>

#include <array>
#include <map>
#include <tuple>
#include <type_traits>
#include <vector>

namespace MsgPack {

using str_t = String;
template <class Byte> using bin_t = std::vector<Byte>;
template <class Element> using arr_t = std::vector<Element>;
template <class Element, size_t Size> using fix_arr_t = std::array<Element, Size>;
template <class Key, class Value> using map_t = std::map<Key, Value>;

namespace object {
struct nil_t {};
}  // namespace object

enum class Kind { Nil, Bool, Unsigned, Signed, Float, Str, Bin, Array, Map, Extension };

// The start of an array or a map, whose elements follow one by one.
template <Kind>
class Count {
public:
  explicit Count(size_t size = 0) : size_(size) {}
  size_t size() const { return size_; }

private:
  size_t size_;
};
using arr_size_t = Count<Kind::Array>;
using map_size_t = Count<Kind::Map>;

// A sequence of these is bin, not an array.
template <class Element>
constexpr bool isByte = std::is_same_v<Element, uint8_t> || std::is_same_v<Element, char>;

template <class Value, class = void>
constexpr bool hasToMsgpack = false;
template <class Value>
constexpr bool hasToMsgpack<Value, std::void_t<decltype(&Value::to_msgpack)>> = true;

template <class Value, class = void>
constexpr bool hasFromMsgpack = false;
template <class Value>
constexpr bool hasFromMsgpack<Value, std::void_t<decltype(&Value::from_msgpack)>> = true;

}  // namespace MsgPack

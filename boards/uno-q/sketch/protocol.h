// The numbers of ../companion.ts.
#pragma once

#include <Arduino_RouterBridge.h>

namespace brezza {

using Bytes = MsgPack::bin_t<uint8_t>;

constexpr size_t MostPayloadBytes = 200;
constexpr int AnalogBits = 14;

inline uint8_t version() { return 1; }

// NotSupported answers a bad argument or a pin that is in use, and means that nothing was changed.
using Status = uint8_t;
constexpr Status Ok = 0, AddressNack = 1, DataNack = 2, Internal = 3, NotSupported = 4;

enum class Mode : uint8_t { Input, PullUp, PullDown, Output };
enum class Edges : uint8_t { None, Rising, Falling, Both };
enum class Parity : uint8_t { None, Even, Odd };

// A bool has no room for a failure, so a status is sent in its place.
struct LevelOrStatus {
  Status status;
  bool level = false;

  void to_msgpack(MsgPack::Packer &packer) const {
    if (status == Ok) packer.pack(level);
    else packer.pack(status);
  }
};

// From the result of a Zephyr call.
constexpr Status statusOf(int result) { return result < 0 ? Internal : Ok; }

}  // namespace brezza

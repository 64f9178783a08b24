// MessagePack as sketches know it, with the type rules of the MCU.
#pragma once

#include "msgpack/packer.h"
#include "msgpack/unpacker.h"

// In a struct: it travels as an array of these members.
#define MSGPACK_DEFINE(...) \
  void to_msgpack(MsgPack::Packer &packer) const { packer.to_array(__VA_ARGS__); } \
  void from_msgpack(MsgPack::Unpacker &unpacker) { unpacker.from_array(__VA_ARGS__); }

// The same as a map, from members that are a key and a value in turn.
#define MSGPACK_DEFINE_MAP(...) \
  void to_msgpack(MsgPack::Packer &packer) const { packer.to_map(__VA_ARGS__); } \
  void from_msgpack(MsgPack::Unpacker &unpacker) { unpacker.from_map(__VA_ARGS__); }

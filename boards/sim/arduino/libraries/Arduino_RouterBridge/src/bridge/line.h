// MessagePack-RPC on the serial line to the router. The simulated MCU, at its other end, holds what
// arrives to the real one's sizes, and passes on one call at a time.
#pragma once

#include <MsgPack.h>

#define NO_ERR 0
#define PARSING_ERR 252
#define MALFORMED_CALL_ERR 253
#define FUNCTION_NOT_FOUND_ERR 254
#define GENERIC_ERR 255

struct RpcError {
  int code;
  String traceback;

  RpcError(int code = NO_ERR, const String &traceback = "") : code(code), traceback(traceback) {}
  MSGPACK_DEFINE(code, traceback)
};

namespace sim::rpc {

using Bytes = std::vector<uint8_t>;

enum MessageType { Request, Response, Notification };

// Starts the threads that read the line and serve calls.
void open();

// Writes one message, which no other thread's can cut into. False before open().
bool send(const MsgPack::Packer &head, const MsgPack::Packer &tail);

void notify(const String &method, const MsgPack::Packer &parameters);

// Waits for the response, without a timeout as on the MCU. `reply` gets its error and its result.
bool request(const String &method, const MsgPack::Packer &parameters, Bytes &reply);

}  // namespace sim::rpc

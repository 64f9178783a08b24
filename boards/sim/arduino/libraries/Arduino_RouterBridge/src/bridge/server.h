// Serves calls one at a time, in the order in which they arrived.
#pragma once

#include "line.h"

namespace sim::rpc {

struct Handler {
  virtual ~Handler() = default;
  // Fills `result` unless it returns an error.
  virtual RpcError run(MsgPack::Unpacker &parameters, MsgPack::Packer &result) = 0;
};

enum class Server { Thread, Loop };

struct IncomingCall {
  bool wantsResponse;
  uint32_t id;
  String method;
  Bytes parameters;
};

// Takes over the handler. False if the name is taken, or if there are 100 methods already.
bool provide(const String &method, Handler *handler, Server server);

void enqueue(const IncomingCall &call);

void serveForever(void *, void *, void *);

// Reads the start of the parameters. An error unless there are that many.
RpcError checkCount(MsgPack::Unpacker &parameters, size_t count);

RpcError wrongTypeAt(int position);

}  // namespace sim::rpc

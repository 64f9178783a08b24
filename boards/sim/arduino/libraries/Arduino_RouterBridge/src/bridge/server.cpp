#include "server.h"

#include <sim/link.h>
#include <zephyr/kernel.h>

#include <deque>
#include <memory>

#include "call.h"

namespace sim::rpc {
namespace {

constexpr size_t MostMethods = 100;

struct Binding {
  std::unique_ptr<Handler> handler;
  Server server;
};

std::map<String, Binding> bindings;
std::deque<IncomingCall> queue;
K_SEM_DEFINE(queueChanged, 0, 1);

void respond(const IncomingCall &call, const RpcError &error, MsgPack::Packer &result) {
  if (!call.wantsResponse) return;
  MsgPack::Packer head;
  head.serialize(MsgPack::arr_size_t(4), int{Response}, call.id);
  if (error.code == NO_ERR) head.pack(MsgPack::object::nil_t{});
  else head.pack(error);
  if (result.size() == 0) result.pack(MsgPack::object::nil_t{});
  send(head, result);
}

RpcError run(const IncomingCall &call, MsgPack::Packer &result) {
  const auto binding = bindings.find(call.method);
  if (binding == bindings.end()) return {FUNCTION_NOT_FOUND_ERR, call.method};
  MsgPack::Unpacker parameters;
  parameters.feed(call.parameters.data(), call.parameters.size());
  return binding->second.handler->run(parameters, result);
}

// False if no call waits, or if the first one is for the other server.
bool serveNext(Server server) {
  if (queue.empty()) return false;
  const auto binding = bindings.find(queue.front().method);
  if (server != (binding == bindings.end() ? Server::Thread : binding->second.server)) return false;

  const IncomingCall call = queue.front();
  queue.pop_front();
  MsgPack::Packer result;
  respond(call, run(call, result), result);
  k_sem_give(&queueChanged);
  return true;
}

}  // namespace

bool provide(const String &method, Handler *handler, Server server) {
  Binding binding{std::unique_ptr<Handler>(handler), server};
  if (bindings.size() >= MostMethods) return false;
  // Bound first, since a call may come in the same bytes as the router's consent.
  if (!bindings.emplace(method, std::move(binding)).second) return false;
  bool isRegistered = false;
  RpcCall("$/register", method).result(isRegistered);
  if (!isRegistered) bindings.erase(method);
  return isRegistered;
}

void enqueue(const IncomingCall &call) {
  queue.push_back(call);
  k_sem_give(&queueChanged);
}

void serveForever(void *, void *, void *) {
  for (;;) {
    if (!serveNext(Server::Thread)) k_sem_take(&queueChanged, K_FOREVER);
  }
}

RpcError checkCount(MsgPack::Unpacker &parameters, size_t count) {
  MsgPack::arr_size_t given;
  if (!parameters.unpack(given)) return {MALFORMED_CALL_ERR, "The parameters are no array"};
  if (given.size() > count) return {MALFORMED_CALL_ERR, "Too many parameters"};
  if (given.size() == count) return {};
  return {MALFORMED_CALL_ERR, "Missing call parameters (WARNING: Default param resolution is not implemented)"};
}

RpcError wrongTypeAt(int position) {
  return {MALFORMED_CALL_ERR, String("Wrong type parameter in position: ") + String(position)};
}

}  // namespace sim::rpc

void __loopHook() { sim::rpc::serveNext(sim::rpc::Server::Loop); }

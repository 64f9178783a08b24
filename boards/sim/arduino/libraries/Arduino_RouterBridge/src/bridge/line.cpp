#include "line.h"

#include <sim/link.h>
#include <zephyr/kernel.h>

#include "server.h"

namespace sim::rpc {
namespace {

// The router skips it, and with it the rest of a message that a reset has cut short.
constexpr char Greeting[] = "MCU starting RPC Bridge communication";
constexpr int ThreadPriority = 5;

struct WaitingCall {
  k_sem isAnswered;
  Bytes *reply;
};

K_MUTEX_DEFINE(writing);
K_THREAD_STACK_DEFINE(readerStack, 1024);
K_THREAD_STACK_DEFINE(serverStack, 1024);
k_thread reader, server;
bool isOpen = false;
uint32_t nextId = 0;
std::map<uint32_t, WaitingCall *> waitingCalls;

void dispatch(const uint8_t *bytes, size_t size) {
  MsgPack::Unpacker message;
  message.feed(bytes, size);
  MsgPack::arr_size_t fields;
  int type;
  uint32_t id = 0;
  if (!message.deserialize(fields, type) || (type != Notification && !message.unpack(id))) return;

  String method;
  if (type != Response && !message.unpack(method)) return;
  Bytes rest(bytes + size - message.remaining(), bytes + size);
  if (type != Response) return enqueue({type == Request, id, method, rest});

  auto call = waitingCalls.extract(id);
  if (call.empty()) return;
  *call.mapped()->reply = rest;
  k_sem_give(&call.mapped()->isAnswered);
}

void readForever(void *, void *, void *) {
  Bytes received;
  for (;;) {
    waitForBridge(K_FOREVER);
    while (bridgeLine().available() > 0) received.push_back(bridgeLine().read());

    MsgPack::Unpacker messages;
    messages.feed(received.data(), received.size());
    size_t start = 0;
    while (messages.skip()) {
      const size_t end = received.size() - messages.remaining();
      dispatch(&received[start], end - start);
      start = end;
    }
    received.erase(received.begin(), received.begin() + start);
  }
}

}  // namespace

void open() {
  if (isOpen) return;
  isOpen = true;
  bridgeLine().print(Greeting);
  k_thread_create(&reader, readerStack, K_THREAD_STACK_SIZEOF(readerStack), readForever,
                  nullptr, nullptr, nullptr, ThreadPriority, 0, K_NO_WAIT);
  k_thread_create(&server, serverStack, K_THREAD_STACK_SIZEOF(serverStack), serveForever,
                  nullptr, nullptr, nullptr, ThreadPriority, 0, K_NO_WAIT);
}

bool send(const MsgPack::Packer &head, const MsgPack::Packer &tail) {
  if (!isOpen) {
    static bool hasWarned = false;
    if (!hasWarned) log("the Bridge or the Monitor is used before its begin(); call that first in setup()");
    hasWarned = true;
    return false;
  }
  Bytes message(head.data(), head.data() + head.size());
  message.insert(message.end(), tail.data(), tail.data() + tail.size());
  k_mutex_lock(&writing, K_FOREVER);
  bridgeLine().write(message.data(), message.size());
  k_mutex_unlock(&writing);
  return true;
}

void notify(const String &method, const MsgPack::Packer &parameters) {
  MsgPack::Packer head;
  head.serialize(MsgPack::arr_size_t(3), int{Notification}, method);
  send(head, parameters);
}

bool request(const String &method, const MsgPack::Packer &parameters, Bytes &reply) {
  const uint32_t id = nextId++;
  WaitingCall call{{}, &reply};
  k_sem_init(&call.isAnswered, 0, 1);
  waitingCalls[id] = &call;

  MsgPack::Packer head;
  head.serialize(MsgPack::arr_size_t(4), int{Request}, id, method);
  const bool isSent = send(head, parameters);
  if (isSent) k_sem_take(&call.isAnswered, K_FOREVER);
  else waitingCalls.erase(id);
  return isSent;
}

}  // namespace sim::rpc

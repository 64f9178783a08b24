#include "monitor.h"

#include <algorithm>

#include "../Arduino_RouterBridge.h"

BridgeMonitor Monitor;

namespace {

constexpr size_t InputBytes = 512;
// With its envelope, this fits a message of 256 bytes.
constexpr size_t MostTextBytes = 224;

struct Text {
  const uint8_t *bytes;
  size_t size;

  void to_msgpack(MsgPack::Packer &packer) const {
    packer.packString(reinterpret_cast<const char *>(bytes), size);
  }
};

}  // namespace

bool BridgeMonitor::begin(unsigned long, uint16_t) {
  if (isConnected_) return true;
  if (!Bridge.begin()) return false;
  Bridge.call("mon/connected").result(isConnected_);
  String version;
  notifies_ = Bridge.getRouterVersion(version);
  return isConnected_;
}

bool BridgeMonitor::reset() {
  bool isReset = false;
  Bridge.call("mon/reset").result(isReset);
  if (isReset) isConnected_ = false;
  return isReset;
}

int BridgeMonitor::available() {
  if (isConnected_ && input_.size() < InputBytes) {
    sim::rpc::Bytes more;
    Bridge.call("mon/read", InputBytes - input_.size()).result(more);
    input_.insert(input_.end(), more.begin(), more.end());
  }
  return input_.size();
}

int BridgeMonitor::peek() { return input_.empty() ? -1 : input_.front(); }

int BridgeMonitor::read() {
  uint8_t byte;
  return read(&byte, 1) == 1 ? byte : -1;
}

int BridgeMonitor::read(uint8_t *buffer, size_t size) {
  const size_t count = std::min(size, input_.size());
  std::copy_n(input_.begin(), count, buffer);
  input_.erase(input_.begin(), input_.begin() + count);
  return count;
}

size_t BridgeMonitor::write(uint8_t byte) { return write(&byte, 1); }

size_t BridgeMonitor::write(const uint8_t *bytes, size_t size) {
  for (size_t written = 0; written < size; written += MostTextBytes) {
    const Text text{bytes + written, std::min(MostTextBytes, size - written)};
    if (notifies_) Bridge.notify("mon/write", text);
    else if (size_t count; !Bridge.call("mon/write", text).result(count)) return written;
  }
  return size;
}

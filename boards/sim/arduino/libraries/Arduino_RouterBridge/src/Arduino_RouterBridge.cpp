#include "Arduino_RouterBridge.h"

BridgeClass Bridge;

namespace {
K_MUTEX_DEFINE(starting);
bool isStarted = false;
}  // namespace

bool BridgeClass::begin(unsigned long) {
  k_mutex_lock(&starting, K_FOREVER);
  if (!isStarted) {
    sim::rpc::open();
    call("$/reset").result(isStarted);
  }
  k_mutex_unlock(&starting);
  return isStarted;
}

bool BridgeClass::is_started() const { return isStarted; }

bool BridgeClass::getRouterVersion(String &version) { return call("$/version").result(version); }

// The sketch's end of the Bridge, on the simulated MCU.
#pragma once

#include <Arduino.h>
#include <zephyr/kernel.h>

#include "bridge/call.h"
#include "bridge/handler.h"
#include "bridge/monitor.h"

class BridgeClass {
public:
  bool begin(unsigned long baud = 115200);
  bool is_started() const;
  operator bool() const { return is_started(); }
  bool getRouterVersion(String &version);

  template <class... Arguments> RpcCall call(const String &method, const Arguments &...arguments) {
    return RpcCall(method, arguments...);
  }

  template <class... Arguments> void notify(const String &method, const Arguments &...arguments) {
    MsgPack::Packer parameters;
    parameters.to_array(arguments...);
    sim::rpc::notify(method, parameters);
  }

  // The handler runs on the Bridge's thread.
  template <class Function> bool provide(const String &method, Function function) {
    return sim::rpc::provide(method, sim::rpc::handlerOf(function), sim::rpc::Server::Thread);
  }

  // The handler runs between two passes of loop().
  template <class Function> bool provide_safe(const String &method, Function function) {
    return sim::rpc::provide(method, sim::rpc::handlerOf(function), sim::rpc::Server::Loop);
  }
};

extern BridgeClass Bridge;

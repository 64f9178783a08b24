// Makes a handler of a function or a lambda, whose parameter types say what it accepts.
#pragma once

#include <functional>

#include "server.h"

namespace sim::rpc {

// Only names the std::function that fits, which is dear to instantiate.
template <class Function, class Signature = decltype(std::function(std::declval<Function>()))>
class TypedHandler;

template <class Function, class Result, class... Parameters>
class TypedHandler<Function, std::function<Result(Parameters...)>> : public Handler {
public:
  explicit TypedHandler(Function function) : function_(function) {
    // Instantiated from here, a type that cannot travel is an error at the sketch's own line.
    (void)&TypedHandler::invoke;
  }

  RpcError run(MsgPack::Unpacker &parameters, MsgPack::Packer &result) override {
    const RpcError error = checkCount(parameters, sizeof...(Parameters));
    return error.code == NO_ERR ? invoke(parameters, result, std::decay_t<Parameters>{}...) : error;
  }

private:
  RpcError invoke(MsgPack::Unpacker &parameters, MsgPack::Packer &result, std::decay_t<Parameters>... values) {
    int position = -1;
    if (!((position++, parameters.unpack(values)) && ...)) return wrongTypeAt(position);
    if constexpr (std::is_void_v<Result>) function_(values...);
    else result.pack(function_(values...));
    return {};
  }

  Function function_;
};

template <class Function> Handler *handlerOf(Function function) {
  return new TypedHandler<Function>(function);
}

}  // namespace sim::rpc

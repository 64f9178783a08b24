#pragma once

#include "line.h"

// A call that is sent when its result is asked for, or else when it goes out of scope.
class RpcCall {
public:
  template <class... Arguments>
  explicit RpcCall(const String &method, const Arguments &...arguments) : RpcCall(method) {
    parameters_.clear();
    parameters_.to_array(arguments...);
  }
  explicit RpcCall(const String &method);
  RpcCall(const RpcCall &) = delete;
  ~RpcCall();

  // Blocks until the response is there. A call is sent only once.
  template <class Result> bool result(Result &value) {
    MsgPack::Unpacker reply;
    return execute(reply) && settle(reply.unpack(value));
  }
  // For a method that returns nothing.
  bool result();
  operator bool() { return result(); }

  bool isError() const { return error_.code != NO_ERR; }
  int getErrorCode() const { return error_.code; }
  String getErrorMessage() const { return error_.traceback; }

private:
  // On success, `reply` stands before the result.
  bool execute(MsgPack::Unpacker &reply);
  bool settle(bool isParsed);

  String method_;
  MsgPack::Packer parameters_;
  sim::rpc::Bytes reply_;
  RpcError error_;
  bool isSent_ = false;
};

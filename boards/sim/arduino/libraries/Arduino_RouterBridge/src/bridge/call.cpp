#include "call.h"

#include <utility>

RpcCall::RpcCall(const String &method) : method_(method), error_(GENERIC_ERR, "result() has not sent the call yet") {
  parameters_.to_array();
}

RpcCall::~RpcCall() {
  if (!isSent_) result();
}

bool RpcCall::result() {
  MsgPack::object::nil_t nothing;
  return result(nothing);
}

bool RpcCall::execute(MsgPack::Unpacker &reply) {
  error_ = {};
  if (std::exchange(isSent_, true)) error_ = {GENERIC_ERR, "A call is sent only once"};
  else if (!sim::rpc::request(method_, parameters_, reply_)) error_ = {GENERIC_ERR, "The Bridge is not started"};
  if (isError()) return false;

  MsgPack::object::nil_t nothing;
  reply.feed(reply_.data(), reply_.size());
  if (reply.isNil()) return reply.unpack(nothing);
  if (!reply.deserialize(error_, nothing)) error_ = {PARSING_ERR, "RPC Error not parsable (check type)"};
  return false;
}

bool RpcCall::settle(bool isParsed) {
  if (!isParsed) error_ = {PARSING_ERR, "Result not parsable (check type)"};
  return isParsed;
}

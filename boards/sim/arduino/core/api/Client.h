#pragma once

#include "IPAddress.h"
#include "Stream.h"

namespace arduino {

// A TCP connection, as a network library offers it.
class Client : public Stream {
public:
  virtual int connect(IPAddress address, uint16_t port) = 0;
  virtual int connect(const char *host, uint16_t port) = 0;
  virtual int read(uint8_t *bytes, size_t size) = 0;
  using Stream::read;
  virtual void stop() = 0;
  virtual uint8_t connected() = 0;
  virtual operator bool() = 0;
};

}  // namespace arduino

#pragma once

#include "line.h"

// The sketch's console, which the router carries.
class BridgeMonitor : public Stream {
public:
  // Starts the Bridge too. True if a client is attached, and only then is there input.
  bool begin(unsigned long baud = 0, uint16_t config = 0);
  bool is_connected() const { return isConnected_; }
  explicit operator bool() const { return isConnected_; }
  // Sends the clients away.
  bool reset();

  // Fetches input: the reads give only what this has counted.
  int available() override;
  int peek() override;
  int read() override;
  int read(uint8_t *buffer, size_t size);

  using Print::write;
  size_t write(uint8_t byte) override;
  size_t write(const uint8_t *bytes, size_t size) override;

private:
  sim::rpc::Bytes input_;
  bool isConnected_ = false;
  // A router that tells its version takes output as notifications.
  bool notifies_ = false;
};

extern BridgeMonitor Monitor;

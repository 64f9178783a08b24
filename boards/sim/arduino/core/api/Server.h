#pragma once

#include "Print.h"

namespace arduino {

// A TCP listener, as a network library offers it.
class Server : public Print {
public:
  virtual void begin() = 0;
};

}  // namespace arduino

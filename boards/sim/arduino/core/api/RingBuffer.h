#pragma once

#include <stdint.h>

namespace arduino {

// A queue of bytes. What finds it full is lost, and an empty one reads -1.
template <int Capacity>
class RingBufferN {
public:
  void store_char(uint8_t byte) {
    if (!isFull()) bytes[(first + count++) % Capacity] = byte;
  }

  int read_char() {
    const int byte = peek();
    if (byte < 0) return byte;
    first = (first + 1) % Capacity;
    count--;
    return byte;
  }

  int peek() const { return count == 0 ? -1 : bytes[first]; }
  int available() const { return count; }
  int availableForStore() const { return Capacity - count; }
  bool isFull() const { return count == Capacity; }
  void clear() { count = 0; }

private:
  uint8_t bytes[Capacity]{};
  int first = 0;
  int count = 0;
};

}  // namespace arduino

#pragma once

#include <zephyr/kernel.h>

namespace brezza {

// Holds interrupts off while it lives. It nests, and may be used in an interrupt.
class InterruptLock {
public:
  InterruptLock() : key(irq_lock()) {}
  InterruptLock(const InterruptLock &) = delete;
  ~InterruptLock() { irq_unlock(key); }

private:
  const unsigned key;
};

// A bounded queue between an interrupt and a thread.
template <typename Item, size_t Capacity>
class Ring {
public:
  // False if it is full.
  bool push(const Item &item) {
    const InterruptLock lock;
    if (count == Capacity) return false;
    items[(first + count++) % Capacity] = item;
    return true;
  }

  // False if it is empty.
  bool peek(Item &item) const {
    const InterruptLock lock;
    if (count == 0) return false;
    item = items[first];
    return true;
  }

  // False if it is empty.
  bool pop(Item &item) {
    const InterruptLock lock;
    if (!peek(item)) return false;
    first = (first + 1) % Capacity;
    count--;
    return true;
  }

  bool empty() const {
    const InterruptLock lock;
    return count == 0;
  }

  void clear() {
    const InterruptLock lock;
    count = 0;
  }

private:
  Item items[Capacity]{};
  size_t first = 0;
  size_t count = 0;
};

}  // namespace brezza

#include <Arduino.h>

#include "sim/scheduler.h"

using namespace sim;

int64_t k_uptime_get() {
  spend(SlowPollMicros);
  return now / 1000;
}

void k_busy_wait(uint32_t microseconds) { spend(max(microseconds, QuickPollMicros)); }

uint32_t millis() { return k_uptime_get(); }

uint32_t micros() {
  spend(QuickPollMicros);
  return now;
}

void delay(uint32_t milliseconds) { k_sleep(K_MSEC(milliseconds)); }

void delayMicroseconds(uint32_t microseconds) { k_busy_wait(microseconds); }

void yield() { k_yield(); }

// The socket to the runtime, and the clock that is agreed over it. boards/sim/native/protocol.ts has the messages.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include <initializer_list>

#ifndef __GLIBC__
#error "A simulated sketch needs Linux with glibc. Add sim/mcu.ts to stand in for it."
#endif

namespace sim {

using Micros = int64_t;
constexpr Micros Never = INT64_MAX;

// The sketch's clock, since the reset.
inline Micros now = 0;
// Before this time the runtime has no news, so the clock may move without asking.
inline Micros horizon = 0;

// What a request gives in place of a result.
enum Failure { AddressRefused = -1, DataRefused = -2, Failed = -3 };

struct Bytes {
  const void *data = nullptr;
  size_t size = 0;
};

using Numbers = std::initializer_list<int64_t>;

// Queues a step that has no result. It goes with the next request.
void post(const char *name, Numbers numbers = {}, Bytes bytes = {});

// Stops every thread until the runtime has taken the step, and takes in its news. Bytes that it gives go to `answer`.
int request(const char *name, Numbers numbers = {}, Bytes bytes = {}, void *answer = nullptr);

// Sends what is queued, and expects no reply. A signal handler may call it.
void sendLastWords();

// Whether a message is being written or read, which nothing may interrupt.
bool isChannelBusy();

}  // namespace sim

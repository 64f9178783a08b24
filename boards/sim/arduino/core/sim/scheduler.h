// Threads are coroutines. One gives way, and interrupts come, only inside these calls.
#pragma once

#include <zephyr/kernel.h>

#include "channel.h"

namespace sim {

// What it costs to look at something, so that a sketch that polls it lets time pass.
constexpr Micros QuickPollMicros = 1, SlowPollMicros = 10;

extern k_thread *current;

// Keeps the processor for this long, but for interrupts and threads of a higher priority.
void spend(Micros duration);

// A request to the runtime, and then the interrupts that it has caused.
int perform(const char *name, Numbers numbers = {}, Bytes bytes = {}, void *answer = nullptr);

// Blocks until somebody wakes a waiter for `object`. False if the time runs out first. An interrupt busy-waits.
bool await(const void *object, k_timeout_t timeout);

// Makes the first waiter ready, if there is one.
k_thread *wakeOne(const void *object);
void wakeAll(const void *object);

// Lets the best thread run, which may be this one.
void reschedule();
void goToBackOfQueue();

void enlist(k_thread *thread);
void delist(k_thread *thread);

// Has the devices' handlers run as soon as interrupts are allowed.
void raiseInterrupt();
bool areInterruptsMasked();

// From threads.cpp.
void switchContext(k_thread *from, k_thread *to);

// From watchdog.cpp: the running thread has made a call that takes time.
void noteProgress();
// And one that could not let others in. They get their turn when it is back in the sketch's code.
void giveWaySoon();

}  // namespace sim

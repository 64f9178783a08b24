#include "sim/scheduler.h"

#include <Arduino.h>

#include "sim/link.h"
#include "sim/news.h"

namespace sim {
namespace {

constexpr int MainPriority = 14;
constexpr Micros TimeSlice = 20'000;

k_thread mainThread = {nullptr, nullptr, MainPriority, 0, nullptr, 0, 0, false, false};
k_thread *threads = &mainThread;
uint64_t lastTurn = 0;
Micros sliceEnd = TimeSlice;

bool isMasked = false;
bool isInInterrupt = false;
bool isInterruptRaised = false;

bool isReady(const k_thread *thread) { return thread->wakeAt <= now && !thread->isSuspended; }

template <typename Condition>
k_thread *firstThreadThat(Condition holds) {
  k_thread *first = nullptr;
  for (k_thread *thread = threads; thread; thread = thread->next) {
    if (!holds(thread)) continue;
    const bool isAhead =
      !first || (thread->priority == first->priority ? thread->turn < first->turn : thread->priority < first->priority);
    if (isAhead) first = thread;
  }
  return first;
}

Micros nextWake() {
  Micros earliest = Never;
  for (const k_thread *thread = threads; thread; thread = thread->next) {
    if (thread->wakeAt > now) earliest = min(earliest, thread->wakeAt);
  }
  return earliest;
}

// Moves the clock to `time`, or to news that comes before it.
void approach(Micros time) {
  if (time < horizon) now = max(now, time);
  else request("wait", {time});
}

void serveInterrupts() {
  if (isMasked || isInInterrupt) return;
  isInInterrupt = true;
  while (isInterruptRaised) {
    isInterruptRaised = false;
    servePinInterrupts();
    serveUartInterrupts();
  }
  isInInterrupt = false;
}

void runBestThread() {
  k_thread *best;
  for (serveInterrupts(); !(best = firstThreadThat(isReady)); serveInterrupts()) {
    // Or the watchdog could take a long sleep among much news for an empty loop.
    noteProgress();
    approach(nextWake());
  }
  if (best == current) return;
  k_thread *const previous = current;
  current = best;
  sliceEnd = now + TimeSlice;
  switchContext(previous, best);
}

}  // namespace

k_thread *current = &mainThread;

void goToBackOfQueue() {
  current->turn = ++lastTurn;
  sliceEnd = now + TimeSlice;
}

void reschedule() {
  if (isInInterrupt) return;
  if (isReady(current) && (isMasked || current->priority < 0)) return serveInterrupts();
  if (now >= sliceEnd) goToBackOfQueue();
  runBestThread();
}

void spend(Micros duration) {
  noteProgress();
  const Micros end = duration == Never ? Never : now + duration;
  do {
    approach(min(end, nextWake()));
    reschedule();
  } while (now < end);
}

int perform(const char *name, Numbers numbers, Bytes bytes, void *answer) {
  const int result = request(name, numbers, bytes, answer);
  spend(QuickPollMicros);
  return result;
}

bool await(const void *object, k_timeout_t timeout) {
  const bool isEndless = timeout.ticks < 0;
  if (isInInterrupt) {
    if (isEndless) log("the sketch hangs: an interrupt handler waits, as in Bridge.call(); set a flag there, and wait in loop()");
    spend(isEndless ? Never : timeout.ticks);
    return false;
  }
  noteProgress();
  current->awaited = object;
  current->wakeAt = isEndless ? Never : now + timeout.ticks;
  goToBackOfQueue();
  runBestThread();
  const bool wasWoken = current->awaited == nullptr;
  current->awaited = nullptr;
  return wasWoken;
}

k_thread *wakeOne(const void *object) {
  k_thread *const waiter = firstThreadThat([=](const k_thread *thread) { return thread->awaited == object; });
  if (waiter) {
    waiter->awaited = nullptr;
    waiter->wakeAt = now;
  }
  return waiter;
}

void wakeAll(const void *object) {
  while (wakeOne(object)) {}
}

void enlist(k_thread *thread) {
  thread->turn = ++lastTurn;
  thread->next = threads;
  threads = thread;
}

void delist(k_thread *thread) {
  k_thread **link = &threads;
  while (*link && *link != thread) link = &(*link)->next;
  if (*link) *link = thread->next;
}

void raiseInterrupt() { isInterruptRaised = true; }

bool areInterruptsMasked() { return isMasked; }

}  // namespace sim

unsigned irq_lock() {
  const bool wasMasked = sim::isMasked;
  sim::isMasked = true;
  return wasMasked;
}

void irq_unlock(unsigned key) {
  sim::isMasked = key;
  sim::serveInterrupts();
}

bool k_is_in_isr() { return sim::isInInterrupt; }

void noInterrupts() { irq_lock(); }

void interrupts() { irq_unlock(0); }

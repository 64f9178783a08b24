#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "sim/scheduler.h"

using namespace sim;

struct Context {
  ucontext_t registers;
  void *stack;
  k_thread_entry_t entry;
  void *arguments[3];
  // While its thread has ended, and it waits for another.
  Context *nextSpare;
};

namespace {

constexpr size_t StackBytes = 512 * 1024;
// Below each stack, so that an overflow is a crash.
constexpr size_t GuardBytes = 64 * 1024;

// The main thread has none of its own, and runs on the process's stack.
ucontext_t mainRegisters;
Context *spares = nullptr;

ucontext_t *registersOf(k_thread *thread) { return thread->context ? &thread->context->registers : &mainRegisters; }

Context *takeContext() {
  if (Context *const spare = spares) {
    spares = spare->nextSpare;
    return spare;
  }
  void *const area = mmap(nullptr, GuardBytes + StackBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (area == MAP_FAILED || mprotect(area, GuardBytes, PROT_NONE) != 0) abort();
  Context *const context = new Context{};
  context->stack = static_cast<char *>(area) + GuardBytes;
  return context;
}

void runThread() {
  const Context &context = *current->context;
  context.entry(context.arguments[0], context.arguments[1], context.arguments[2]);
  k_thread_abort(current);
}

void prepareToRun(Context *context) {
  getcontext(&context->registers);
  context->registers.uc_stack.ss_sp = context->stack;
  context->registers.uc_stack.ss_size = StackBytes;
  makecontext(&context->registers, runThread, 0);
}

}  // namespace

void sim::switchContext(k_thread *from, k_thread *to) { swapcontext(registersOf(from), registersOf(to)); }

k_tid_t k_thread_create(k_thread *thread, k_thread_stack_t *, size_t, k_thread_entry_t entry, void *first, void *second,
                        void *third, int priority, uint32_t, k_timeout_t delay) {
  Context *const context = takeContext();
  context->entry = entry;
  context->arguments[0] = first;
  context->arguments[1] = second;
  context->arguments[2] = third;
  prepareToRun(context);

  delist(thread);
  *thread = {};
  thread->context = context;
  thread->priority = priority;
  thread->isSuspended = delay.ticks < 0;
  thread->wakeAt = now + delay.ticks;
  enlist(thread);
  reschedule();
  return thread;
}

k_tid_t k_current_get() { return current; }

void k_thread_start(k_tid_t thread) { k_thread_resume(thread); }

void k_thread_abort(k_tid_t thread) {
  if (thread->hasEnded) return;
  thread->hasEnded = true;
  thread->wakeAt = Never;
  delist(thread);
  if (thread->context) {
    thread->context->nextSpare = spares;
    spares = thread->context;
  }
  wakeAll(&thread->hasEnded);
  reschedule();
}

int k_thread_join(k_tid_t thread, k_timeout_t timeout) {
  if (thread == current) return -EDEADLK;
  if (thread->hasEnded) return 0;
  if (timeout.ticks == 0) return -EBUSY;
  return await(&thread->hasEnded, timeout) ? 0 : -EAGAIN;
}

void k_thread_suspend(k_tid_t thread) {
  thread->isSuspended = true;
  reschedule();
}

void k_thread_resume(k_tid_t thread) {
  thread->isSuspended = false;
  reschedule();
}

void k_yield() {
  goToBackOfQueue();
  if (current->priority < 0 && !k_is_in_isr()) await(current, K_NO_WAIT);
  spend(SlowPollMicros);
}

int32_t k_sleep(k_timeout_t timeout) {
  if (timeout.ticks == 0) {
    k_yield();
    return 0;
  }
  const Micros end = now + timeout.ticks;
  if (!await(&current->wakeAt, timeout)) return 0;
  return timeout.ticks < 0 ? -1 : end > now ? (end - now) / 1000 : 0;
}

void k_wakeup(k_tid_t thread) {
  if (wakeOne(&thread->wakeAt)) reschedule();
}

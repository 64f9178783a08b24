// The part of Zephyr's kernel that sketches and their libraries use. Results are 0 or a negative errno.
#pragma once

#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <zephyr/sys/atomic.h>

#define BIT(index) (UINT32_C(1) << (index))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define ARG_UNUSED(name) (void)(name)
#define printk printf

// A tick is a microsecond.
struct k_timeout_t {
  int64_t ticks;
};

#define K_USEC(count) (k_timeout_t{int64_t(count)})
#define K_MSEC(count) K_USEC(int64_t(count) * 1000)
#define K_SECONDS(count) K_MSEC(int64_t(count) * 1000)
#define K_MINUTES(count) K_SECONDS(int64_t(count) * 60)
#define K_NO_WAIT K_USEC(0)
#define K_FOREVER K_USEC(-1)
#define K_TIMEOUT_EQ(first, second) ((first).ticks == (second).ticks)

int64_t k_uptime_get();
inline uint32_t k_uptime_get_32() { return k_uptime_get(); }

// Gives the milliseconds that were left when k_wakeup() came.
int32_t k_sleep(k_timeout_t timeout);
inline int32_t k_msleep(int32_t milliseconds) { return k_sleep(K_MSEC(milliseconds < 0 ? 0 : milliseconds)); }
inline int32_t k_usleep(int32_t microseconds) { return 1000 * k_sleep(K_USEC(microseconds < 0 ? 0 : microseconds)); }
void k_busy_wait(uint32_t microseconds);
void k_yield();

unsigned irq_lock();
void irq_unlock(unsigned key);
bool k_is_in_isr();

using k_thread_entry_t = void (*)(void *, void *, void *);

struct k_thread {
  struct Context *context;
  k_thread *next;
  int priority;
  // It is ready from this time on.
  int64_t wakeAt;
  // What it waits for. Whoever wakes it clears this, and a timeout does not.
  const void *awaited;
  // Among threads of one priority, the lowest goes first.
  uint64_t turn;
  // How long it has run without a call that takes time.
  int64_t spunFor;
  bool isSuspended;
  bool hasEnded;
};
using k_tid_t = k_thread *;

// The core gives each thread a stack of its own, as a PC's code needs far more than the sketch asks for.
using k_thread_stack_t = char;
#define K_THREAD_STACK_DEFINE(name, size) k_thread_stack_t name[size]
#define K_THREAD_STACK_SIZEOF(name) sizeof(name)
inline k_thread_stack_t *k_thread_stack_alloc(size_t size, int /* flags */) { return new k_thread_stack_t[size]; }

#define K_PRIO_PREEMPT(level) (level)
#define K_PRIO_COOP(level) ((level) - 16)

k_tid_t k_thread_create(k_thread *thread, k_thread_stack_t *stack, size_t stackSize, k_thread_entry_t entry, void *first,
                        void *second, void *third, int priority, uint32_t options, k_timeout_t delay);
k_tid_t k_current_get();
void k_thread_start(k_tid_t thread);
void k_thread_abort(k_tid_t thread);
int k_thread_join(k_tid_t thread, k_timeout_t timeout);
void k_thread_suspend(k_tid_t thread);
void k_thread_resume(k_tid_t thread);
void k_wakeup(k_tid_t thread);
inline int k_thread_priority_get(k_tid_t thread) { return thread->priority; }
inline void k_thread_priority_set(k_tid_t thread, int priority) { thread->priority = priority; }
// As in a Zephyr that is built without names.
inline int k_thread_name_set(k_tid_t, const char *) { return -ENOSYS; }

// Its owner may lock it again. There is no priority inheritance.
struct k_mutex {
  k_thread *owner;
  unsigned lock_count;
};

#define K_MUTEX_DEFINE(name) k_mutex name = {}
int k_mutex_init(k_mutex *mutex);
int k_mutex_lock(k_mutex *mutex, k_timeout_t timeout);
int k_mutex_unlock(k_mutex *mutex);

struct k_sem {
  unsigned count;
  unsigned limit;
};

#define K_SEM_MAX_LIMIT (~0U)
#define K_SEM_DEFINE(name, count, limit) k_sem name = {count, limit}
int k_sem_init(k_sem *semaphore, unsigned count, unsigned limit);
int k_sem_take(k_sem *semaphore, k_timeout_t timeout);
void k_sem_give(k_sem *semaphore);
inline unsigned k_sem_count_get(k_sem *semaphore) { return semaphore->count; }

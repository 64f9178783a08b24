// Mutexes and semaphores. Each is handed straight to its first waiter.
#include "sim/scheduler.h"

using namespace sim;

int k_mutex_init(k_mutex *mutex) {
  *mutex = {};
  return 0;
}

int k_mutex_lock(k_mutex *mutex, k_timeout_t timeout) {
  if (mutex->lock_count == 0 || mutex->owner == current) {
    mutex->owner = current;
    mutex->lock_count++;
    return 0;
  }
  if (timeout.ticks == 0) return -EBUSY;
  return await(mutex, timeout) ? 0 : -EAGAIN;
}

int k_mutex_unlock(k_mutex *mutex) {
  if (mutex->lock_count == 0) return -EINVAL;
  if (mutex->owner != current) return -EPERM;
  if (--mutex->lock_count > 0) return 0;
  mutex->owner = wakeOne(mutex);
  if (mutex->owner) {
    mutex->lock_count = 1;
    reschedule();
  }
  return 0;
}

int k_sem_init(k_sem *semaphore, unsigned count, unsigned limit) {
  if (limit == 0 || count > limit) return -EINVAL;
  *semaphore = {count, limit};
  return 0;
}

int k_sem_take(k_sem *semaphore, k_timeout_t timeout) {
  if (semaphore->count > 0) {
    semaphore->count--;
    return 0;
  }
  if (timeout.ticks == 0) return -EBUSY;
  return await(semaphore, timeout) ? 0 : -EAGAIN;
}

void k_sem_give(k_sem *semaphore) {
  if (wakeOne(semaphore)) reschedule();
  else if (semaphore->count < semaphore->limit) semaphore->count++;
}

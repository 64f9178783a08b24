// What changes a value gives the old one.
#pragma once

using atomic_t = long;
using atomic_val_t = long;

#define ATOMIC_INIT(value) (value)

inline atomic_val_t atomic_get(const atomic_t *target) { return __atomic_load_n(target, __ATOMIC_SEQ_CST); }
inline atomic_val_t atomic_set(atomic_t *target, atomic_val_t value) {
  return __atomic_exchange_n(target, value, __ATOMIC_SEQ_CST);
}
inline atomic_val_t atomic_add(atomic_t *target, atomic_val_t value) { return __sync_fetch_and_add(target, value); }
inline atomic_val_t atomic_sub(atomic_t *target, atomic_val_t value) { return __sync_fetch_and_sub(target, value); }
inline atomic_val_t atomic_inc(atomic_t *target) { return atomic_add(target, 1); }
inline atomic_val_t atomic_dec(atomic_t *target) { return atomic_sub(target, 1); }
inline atomic_val_t atomic_clear(atomic_t *target) { return atomic_set(target, 0); }
inline bool atomic_cas(atomic_t *target, atomic_val_t expected, atomic_val_t value) {
  return __sync_bool_compare_and_swap(target, expected, value);
}

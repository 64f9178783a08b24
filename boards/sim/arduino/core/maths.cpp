#include <Arduino.h>

namespace {

uint32_t randomState = 1;

// Marsaglia's xorshift, so that the numbers do not depend on the C library.
uint32_t nextRandom() {
  randomState ^= randomState << 13;
  randomState ^= randomState >> 17;
  randomState ^= randomState << 5;
  return randomState;
}

}  // namespace

long map(long value, long fromLow, long fromHigh, long toLow, long toHigh) {
  return toLow + (value - fromLow) * (toHigh - toLow) / (fromHigh - fromLow);
}

long random(long limit) { return limit == 0 ? 0 : (nextRandom() >> 1) % limit; }

long random(long least, long limit) { return least < limit ? least + random(limit - least) : least; }

void randomSeed(unsigned long seed) {
  if (uint32_t(seed) != 0) randomState = seed;
}

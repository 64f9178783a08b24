// What the core offers to the libraries that come with it.
#pragma once

#include <Arduino.h>

namespace sim {

// The serial line to the router. No call on it lets another thread run.
arduino::Stream &bridgeLine();

// Blocks the calling thread until the line has bytes. False if the time runs out first.
bool waitForBridge(k_timeout_t timeout);

// Row by row, from 0 to 7.
void drawMatrix(const uint8_t pixels[104]);

// Output on Serial for the C library, in the middle of which no other thread may run.
void print(const char *bytes, size_t size);

// A warning in the app's log.
void log(const char *message);

}  // namespace sim

// Runs between passes of loop(). A library may define it.
void __loopHook();

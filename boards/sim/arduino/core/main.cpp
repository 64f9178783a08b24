#include "sim/link.h"
#include "sim/scheduler.h"

namespace {

// The rest of a shorter pass is slept.
constexpr sim::Micros ShortestPass = 1000;

// What printf() or a failed assertion writes takes the way of Serial, and so has its pace and its order.
__attribute__((constructor(102))) void redirectStandardOutput() {
  cookie_io_functions_t functions = {};
  functions.write = [](void *, const char *bytes, size_t size) -> ssize_t {
    sim::print(bytes, size);
    return size;
  };
  stdout = stderr = fopencookie(nullptr, "w", functions);
  setvbuf(stdout, nullptr, _IONBF, 0);
}

}  // namespace

// No default is defined: Arduino's Bridge library defines it weakly, and would lose to one.
__attribute__((weak)) void __loopHook();

int main() {
  atexit([] {
    sim::post("lastWords");
    sim::sendLastWords();
  });
  setup();
  sim::request("setUp");
  for (;;) {
    const sim::Micros end = sim::now + ShortestPass;
    loop();
    if (__loopHook) __loopHook();
    if (sim::now < end) sim::await(&end, K_USEC(end - sim::now));
  }
}

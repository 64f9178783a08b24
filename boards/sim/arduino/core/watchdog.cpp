// Code that never calls the core: it is made to take time, and is reported if it goes on. And code that crashes.
#include <link.h>
#include <signal.h>
#include <sys/time.h>
#include <unwind.h>

#include "sim/scheduler.h"

namespace sim {
namespace {

// A millisecond is this many basic blocks. Of a thread that seems stuck it is fewer, which saves the PC's time.
constexpr int BlocksPerMilli = 10'000, StuckBlocksPerMilli = 100;
constexpr Micros StuckAfter = 2'000'000;
// Of the PC's processor time.
constexpr suseconds_t CheckMicros = 250'000;

volatile int blocksLeft = BlocksPerMilli;
volatile bool hasMoved = false;
bool mustGiveWay = false;
uintptr_t loadAddress = 0;

struct Trace {
  uint64_t addresses[32];
  size_t count = 0;
};

// With the calls that led here, as addresses in the executable.
void postWithTrace(const char *name) {
  const auto addFrame = [](_Unwind_Context *frame, void *argument) {
    Trace &trace = *static_cast<Trace *>(argument);
    int isExact = 0;
    const uintptr_t address = _Unwind_GetIPInfo(frame, &isExact);
    trace.addresses[trace.count++] = address - loadAddress - (isExact ? 0 : 1);
    return trace.count < ARRAY_SIZE(trace.addresses) ? _URC_NO_REASON : _URC_END_OF_STACK;
  };
  Trace trace;
  _Unwind_Backtrace(addFrame, &trace);
  post(name, {}, {trace.addresses, trace.count * sizeof trace.addresses[0]});
}

void reportStuck() {
  static bool isReported = false;
  if (!isReported) postWithTrace("stuck");
  isReported = true;
}

void chargeForBlocks() {
  const Micros spunFor = current->spunFor + 1000;
  if (spunFor >= StuckAfter) reportStuck();
  spend(1000);
  current->spunFor = spunFor;
  if (spunFor >= StuckAfter) blocksLeft = StuckBlocksPerMilli;
}

// The compiler counts no block in a loop that is quite empty. Nothing can end such a loop, so its thread is parked.
void checkForMovement(int) {
  if (hasMoved || isChannelBusy()) {
    hasMoved = false;
    return;
  }
  reportStuck();
  for (;;) await(&loadAddress, K_FOREVER);
}

void reportCrash(int signal) {
  if (!isChannelBusy()) {
    postWithTrace("lastWords");
    sendLastWords();
  }
  raise(signal);
}

void handle(int signal, void (*handler)(int), int flags) {
  struct sigaction action = {};
  action.sa_handler = handler;
  action.sa_flags = flags | SA_NODEFER | SA_RESTART;
  sigaction(signal, &action, nullptr);
}

// Before the constructors of the sketch's globals.
__attribute__((constructor(101))) void startWatching() {
  const auto noteExecutable = [](dl_phdr_info *object, size_t, void *) {
    loadAddress = object->dlpi_addr;
    return 1;
  };
  dl_iterate_phdr(noteExecutable, nullptr);

  static char crashStack[128 * 1024];
  stack_t stack = {};
  stack.ss_sp = crashStack;
  stack.ss_size = sizeof crashStack;
  sigaltstack(&stack, nullptr);
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT}) {
    handle(signal, reportCrash, SA_ONSTACK | SA_RESETHAND);
  }

  handle(SIGVTALRM, checkForMovement, 0);
  const itimerval period = {{0, CheckMicros}, {0, CheckMicros}};
  setitimer(ITIMER_VIRTUAL, &period, nullptr);
}

}  // namespace

void noteProgress() {
  hasMoved = true;
  blocksLeft = BlocksPerMilli;
  mustGiveWay = false;
  if (!k_is_in_isr()) current->spunFor = 0;
}

void giveWaySoon() {
  noteProgress();
  mustGiveWay = true;
  blocksLeft = 0;
}

}  // namespace sim

// Under -fsanitize-coverage=trace-pc, the compiler calls this in each basic block of the sketch.
extern "C" void __sanitizer_cov_trace_pc() {
  sim::hasMoved = true;
  sim::blocksLeft = sim::blocksLeft - 1;
  if (sim::blocksLeft > 0 || sim::isChannelBusy()) return;
  if (sim::mustGiveWay) sim::spend(sim::QuickPollMicros);
  else sim::chargeForBlocks();
}

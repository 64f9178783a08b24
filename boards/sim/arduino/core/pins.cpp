#include "sim/pins.h"

#include "sim/buses.h"
#include "sim/news.h"
#include "sim/scheduler.h"

namespace sim::pins {
namespace {

struct Pin {
  Mode mode;
  bool level;
  // Both are 0 without PWM.
  int high, period;
  Edges edges;
  Handler handler;
  unsigned unservedEdges;
};

Pin all[Count];

void noteDriven(uint8_t number, bool level) {
  all[number].level = level;
  all[number].high = all[number].period = 0;
  if (number == SS && level) spi::deselect();
}

}  // namespace

bool configure(uint8_t number, Mode mode, bool level) {
  if (number >= Count) return false;
  Pin &pin = all[number];
  if (mode == pin.mode) return mode != Mode::Output || write(number, level);
  pin.mode = mode;
  const int result = request("pinMode", {number, int(mode), level});
  noteDriven(number, mode == Mode::Output ? level : result == 1);
  spend(QuickPollMicros);
  return result >= 0;
}

bool isOutput(uint8_t number) { return number < Count && all[number].mode == Mode::Output; }

bool isDrivenLow(uint8_t number) { return isOutput(number) && !all[number].level; }

bool write(uint8_t number, bool level) {
  if (!isOutput(number)) return false;
  const bool isChange = all[number].level != level || all[number].period != 0;
  noteDriven(number, level);
  if (isChange) return perform("pinWrite", {number, level}) >= 0;
  spend(QuickPollMicros);
  return true;
}

bool read(uint8_t number) {
  spend(QuickPollMicros);
  if (number >= Count) return false;
  if (all[number].mode == Mode::Released) configure(number, Mode::Input);
  return all[number].level;
}

void modulate(uint8_t number, int high, int period) {
  if (number >= Count) return;
  Pin &pin = all[number];
  if (pin.high == high && pin.period == period) return spend(QuickPollMicros);
  pin.mode = Mode::Output;
  pin.level = 2 * high >= period;
  pin.high = high;
  pin.period = period;
  perform("pwm", {number, high, period});
}

void watch(uint8_t number, Edges edges, Handler handler) {
  if (number >= Count) return;
  Pin &pin = all[number];
  if (edges != NoEdges && pin.mode == Mode::Released) configure(number, Mode::Input);
  pin.edges = edges;
  pin.handler = handler;
  pin.unservedEdges = 0;
}

}  // namespace sim::pins

void sim::onEdge(uint8_t number, bool level) {
  pins::Pin &pin = pins::all[number];
  pin.level = level;
  if (!(pin.edges & (level ? pins::Rising : pins::Falling))) return;
  // Hardware remembers one edge for as long as interrupts are off.
  pin.unservedEdges = areInterruptsMasked() ? 1 : pin.unservedEdges + 1;
  raiseInterrupt();
}

void sim::servePinInterrupts() {
  for (uint8_t number = 0; number < pins::Count; number++) {
    for (pins::Pin &pin = pins::all[number]; pin.unservedEdges > 0;) {
      pin.unservedEdges--;
      pin.handler(number);
    }
  }
}

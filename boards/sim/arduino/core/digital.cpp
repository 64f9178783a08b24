#include "sim/link.h"
#include "sim/pins.h"

using namespace sim::pins;

namespace {

void (*handlers[Count])();

void warnOfWrite(pin_size_t pin) {
  static bool isKnown[UINT8_MAX + 1];
  if (isKnown[pin]) return;
  isKnown[pin] = true;
  sim::log((String("digitalWrite() does nothing on pin ") + pin + " before pinMode(" + pin + ", OUTPUT)").c_str());
}

uint8_t maskOf(int index, BitOrder order) { return order == LSBFIRST ? 1 << index : 0x80 >> index; }

}  // namespace

void pinMode(pin_size_t pin, int mode) {
  configure(pin, mode == OUTPUT           ? Mode::Output
                 : mode == INPUT_PULLUP   ? Mode::PullUp
                 : mode == INPUT_PULLDOWN ? Mode::PullDown
                                          : Mode::Input);
}

void digitalWrite(pin_size_t pin, int level) {
  if (isOutput(pin)) write(pin, level != LOW);
  else warnOfWrite(pin);
}

PinStatus digitalRead(pin_size_t pin) { return read(pin) ? HIGH : LOW; }

// The MCU has no interrupts on a level, so LOW and HIGH mean the edge that leads to it.
void attachInterrupt(pin_size_t pin, void (*handler)(), int mode) {
  if (pin >= Count || !handler) return;
  handlers[pin] = handler;
  const Edges edges = mode == CHANGE ? BothEdges : mode == RISING || mode == HIGH ? Rising : Falling;
  watch(pin, edges, [](uint8_t number) { handlers[number](); });
}

void detachInterrupt(pin_size_t pin) { watch(pin, NoEdges, nullptr); }

uint32_t pulseIn(pin_size_t pin, uint8_t level, uint32_t timeoutMicroseconds) {
  const uint32_t start = micros();
  const auto outlast = [&](bool passing) {
    while (read(pin) == passing) {
      if (micros() - start >= timeoutMicroseconds) return false;
    }
    return true;
  };
  if (!outlast(level) || !outlast(!level)) return 0;
  const uint32_t pulseStart = micros();
  return outlast(level) ? micros() - pulseStart : 0;
}

uint8_t shiftIn(pin_size_t dataPin, pin_size_t clockPin, BitOrder order) {
  uint8_t value = 0;
  for (int index = 0; index < 8; index++) {
    digitalWrite(clockPin, HIGH);
    if (read(dataPin)) value |= maskOf(index, order);
    digitalWrite(clockPin, LOW);
  }
  return value;
}

void shiftOut(pin_size_t dataPin, pin_size_t clockPin, BitOrder order, uint8_t value) {
  for (int index = 0; index < 8; index++) {
    digitalWrite(dataPin, value & maskOf(index, order));
    digitalWrite(clockPin, HIGH);
    digitalWrite(clockPin, LOW);
  }
}

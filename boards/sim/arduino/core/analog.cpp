#include "sim/pins.h"
#include "sim/scheduler.h"

using namespace sim;

namespace {

constexpr int64_t FullScaleMicrovolts = 3'300'000;
constexpr Micros ConversionMicros = 100;
constexpr int MostBits = 30;

int readBits = 10;
int writeBits = 8;

}  // namespace

void analogReadResolution(int bits) { readBits = constrain(bits, 1, MostBits); }

void analogWriteResolution(int bits) { writeBits = constrain(bits, 1, MostBits); }

int analogRead(pin_size_t pin) {
  spend(ConversionMicros);
  const int input = pin < A0 ? pin : pin - A0;
  if (input > A5 - A0) return -EINVAL;
  const int microvolts = perform("analogRead", {input});
  if (microvolts < 0) return -EIO;
  return (min(microvolts, FullScaleMicrovolts) * ((1 << readBits) - 1) + FullScaleMicrovolts / 2) / FullScaleMicrovolts;
}

void analogWrite(pin_size_t pin, int value) {
  const int period = (1 << writeBits) - 1;
  const int high = constrain(value, 0, period);
  const bool isInverted = pin >= LED3_R && pin <= LED3_B;
  pins::modulate(pin, isInverted ? period - high : high, period);
}

// A tone is a line in the log. Its wave is not on the pin.
void tone(pin_size_t pin, unsigned hertz, uint32_t milliseconds) { perform("tone", {pin, hertz, milliseconds}); }

void noTone(pin_size_t pin) { tone(pin, 0); }

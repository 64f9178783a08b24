// The two serial lines that lead to Linux, and the matrix.
#include "sim/link.h"

#include "api/RingBuffer.h"
#include "sim/news.h"
#include "sim/scheduler.h"

namespace sim {
namespace {

// At 115200 baud.
constexpr Micros ByteMicros = 87;
constexpr int SendBufferBytes = 1024;
constexpr size_t MostStepBytes = 4096;

// A line that takes bytes at once until its buffer is full, and from then on at its own pace.
class PacedLine : public HardwareSerial {
public:
  constexpr explicit PacedLine(const char *step) : step(step) {}

  size_t write(const uint8_t *bytes, size_t size) override {
    for (size_t sent = 0; sent < size; sent += MostStepBytes) {
      const size_t count = min(size - sent, MostStepBytes);
      post(step, {}, {bytes + sent, count});
      emptyAt = max(emptyAt, now) + Micros(count) * ByteMicros;
      now = max(now, emptyAt - SendBufferBytes * ByteMicros);
    }
    return size;
  }

  int availableForWrite() override { return SendBufferBytes - max(emptyAt - now, 0) / ByteMicros; }

private:
  const char *const step;
  Micros emptyAt = 0;
};

class Console : public PacedLine {
public:
  constexpr Console() : PacedLine("print") {}

  size_t write(const uint8_t *bytes, size_t size) override {
    PacedLine::write(bytes, size);
    spend(QuickPollMicros);
    return size;
  }

  int available() override {
    spend(SlowPollMicros);
    return 0;
  }

  int read() override { return -1; }
  int peek() override { return -1; }
};

class BridgeLine : public PacedLine {
public:
  constexpr BridgeLine() : PacedLine("bridge") {}

  size_t write(const uint8_t *bytes, size_t size) override {
    PacedLine::write(bytes, size);
    horizon = now;  // The runtime has not reckoned with an answer.
    return size;
  }

  int available() override { return received.available(); }
  int read() override { return received.read_char(); }
  int peek() override { return received.peek(); }

  // Far more than the MCU has, so that it is the Bridge library that meets a message that is too large.
  RingBufferN<256 * 1024> received;
};

Console console;
BridgeLine bridge;

}  // namespace

Stream &bridgeLine() { return bridge; }

void onBridgeByte(uint8_t byte) {
  bridge.received.store_char(byte);
  wakeAll(&bridge);
}

bool waitForBridge(k_timeout_t timeout) { return bridge.available() > 0 || await(&bridge, timeout); }

void drawMatrix(const uint8_t pixels[104]) { request("matrix", {}, {pixels, 104}); }

void print(const char *bytes, size_t size) {
  console.PacedLine::write(reinterpret_cast<const uint8_t *>(bytes), size);
  giveWaySoon();
}

void log(const char *message) { post("warn", {}, {message, strnlen(message, MostStepBytes)}); }

}  // namespace sim

HardwareSerial &Serial = sim::console;
HardwareSerial &Serial2 = sim::bridge;

#include "sim/channel.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "sim/news.h"

namespace sim {
namespace {

constexpr int Socket = 3;
// With this much queued, the runtime has to catch up first.
constexpr size_t MostQueuedBytes = 16 * 1024;
constexpr char HexDigits[] = "0123456789abcdef";

char outgoing[4096];
size_t outgoingSize = 0;
size_t queuedBytes = 0;
bool isBusy = false;

void flush() {
  for (size_t sent = 0; sent < outgoingSize;) {
    // A sketch's variable named `write` would take the place of the C library's function.
    const ssize_t count = syscall(SYS_write, Socket, outgoing + sent, outgoingSize - sent);
    if (count >= 0) sent += count;
    else if (errno != EINTR) _exit(EXIT_FAILURE);
  }
  outgoingSize = 0;
}

void put(char character) {
  if (outgoingSize == sizeof outgoing) flush();
  outgoing[outgoingSize++] = character;
  queuedBytes++;
}

void putNumber(int64_t number) {
  char numeral[24];
  snprintf(numeral, sizeof numeral, " %lld", static_cast<long long>(number));
  for (const char *next = numeral; *next; next++) put(*next);
}

void putStep(const char *name, Numbers numbers, Bytes bytes) {
  for (const char *next = name; *next; next++) put(*next);
  put(' ');
  for (size_t index = 0; index < bytes.size; index++) {
    const uint8_t byte = static_cast<const uint8_t *>(bytes.data)[index];
    put(HexDigits[byte >> 4]);
    put(HexDigits[byte & 0xf]);
  }
  putNumber(now);
  for (const int64_t number : numbers) putNumber(number);
  put('\n');
}

void endBatch() {
  put('\n');
  flush();
  queuedBytes = 0;
}

// One line of a reply. It lasts until the next is read.
class Line {
public:
  Line() {
    static FILE *const input = fdopen(Socket, "r");
    static char *text = nullptr;
    static size_t capacity = 0;
    if (!input || getline(&text, &capacity, input) < 0) _exit(EXIT_FAILURE);
    rest = text;
    name = strsep(&rest, " ");
    hex = strsep(&rest, " \n");
  }

  bool is(const char *wanted) const { return strcmp(name, wanted) == 0; }
  int64_t nextNumber() { return strtoll(rest, &rest, 10); }

  template <typename Take>
  void eachByte(Take take) const {
    const auto valueOf = [](char digit) { return strchr(HexDigits, digit) - HexDigits; };
    for (const char *pair = hex; *pair; pair += 2) take(valueOf(pair[0]) << 4 | valueOf(pair[1]));
  }

private:
  const char *name;
  const char *hex;
  char *rest;
};

void takeNews(Line &line) {
  if (line.is("bridge")) line.eachByte(onBridgeByte);
  else if (line.is("uart")) line.eachByte(onUartByte);
  else if (line.is("uartErrors")) onUartErrors(line.nextNumber());
  else if (line.is("uartSent")) onUartSent();
  else if (line.is("edge")) {
    const uint8_t pin = line.nextNumber();
    onEdge(pin, line.nextNumber());
  }
}

int takeReply(uint8_t *answer) {
  for (;;) {
    Line line;
    if (!line.is("done")) {
      takeNews(line);
      continue;
    }
    line.eachByte([&](uint8_t byte) { *answer++ = byte; });
    now = line.nextNumber();
    horizon = line.nextNumber();
    return line.nextNumber();
  }
}

}  // namespace

void post(const char *name, Numbers numbers, Bytes bytes) {
  if (queuedBytes > MostQueuedBytes) request("wait", {now});
  isBusy = true;
  putStep(name, numbers, bytes);
  isBusy = false;
}

int request(const char *name, Numbers numbers, Bytes bytes, void *answer) {
  isBusy = true;
  putStep(name, numbers, bytes);
  endBatch();
  const int result = takeReply(static_cast<uint8_t *>(answer));
  isBusy = false;
  return result;
}

void sendLastWords() { endBatch(); }

bool isChannelBusy() { return isBusy; }

}  // namespace sim

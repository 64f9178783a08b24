#pragma once

#include "Print.h"

namespace arduino {

enum LookaheadMode { SKIP_ALL, SKIP_NONE, SKIP_WHITESPACE };

// What reads more than one byte waits for each, up to the timeout.
class Stream : public Print {
public:
  virtual int available() = 0;
  virtual int read() = 0;
  virtual int peek() = 0;

  void setTimeout(unsigned long milliseconds) { _timeout = milliseconds; }
  unsigned long getTimeout() { return _timeout; }

  bool find(const char *target) { return findUntil(target, ""); }
  bool find(char target) { return find(String(target).c_str()); }
  bool findUntil(const char *target, const char *terminator);

  long parseInt(LookaheadMode mode = SKIP_ALL, char ignored = 0) { return readNumeral(mode, ignored, false).toInt(); }
  float parseFloat(LookaheadMode mode = SKIP_ALL, char ignored = 0) { return readNumeral(mode, ignored, true).toFloat(); }

  size_t readBytes(void *bytes, size_t size) { return readInto(bytes, size, NoTerminator); }
  size_t readBytesUntil(char terminator, void *bytes, size_t size) { return readInto(bytes, size, uint8_t(terminator)); }
  String readString() { return readText(NoTerminator); }
  String readStringUntil(char terminator) { return readText(uint8_t(terminator)); }

protected:
  int timedPeek();
  int timedRead();

  // Libraries know it by this name.
  unsigned long _timeout = 1000;

private:
  static constexpr int NoTerminator = -1;

  bool awaitByte();
  size_t readInto(void *bytes, size_t size, int terminator);
  String readText(int terminator);
  String readNumeral(LookaheadMode mode, char ignored, bool mayHavePoint);
};

}  // namespace arduino

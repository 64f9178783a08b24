#include <Arduino.h>

namespace arduino {

bool Stream::awaitByte() {
  if (available() > 0) return true;
  for (const uint32_t start = millis(); millis() - start < _timeout;) {
    delay(1);
    if (available() > 0) return true;
  }
  return false;
}

int Stream::timedPeek() { return awaitByte() ? peek() : -1; }

int Stream::timedRead() { return awaitByte() ? read() : -1; }

bool Stream::findUntil(const char *target, const char *terminator) {
  const size_t longest = max(strlen(target), strlen(terminator));
  for (String recent; !recent.endsWith(target);) {
    if (*terminator && recent.endsWith(terminator)) return false;
    const int next = timedRead();
    if (next < 0) return false;
    if (recent.length() == longest) recent.remove(0, 1);
    recent += char(next);
  }
  return true;
}

size_t Stream::readInto(void *bytes, size_t size, int terminator) {
  size_t count = 0;
  for (int next; count < size && (next = timedRead()) >= 0 && next != terminator;) {
    static_cast<uint8_t *>(bytes)[count++] = next;
  }
  return count;
}

String Stream::readText(int terminator) {
  String text;
  for (int next; (next = timedRead()) >= 0 && next != terminator;) text += char(next);
  return text;
}

String Stream::readNumeral(LookaheadMode mode, char ignored, bool mayHavePoint) {
  String numeral;
  for (int next; (next = timedPeek()) >= 0; read()) {
    const bool isFirst = numeral.isEmpty();
    if (isdigit(next) || (next == '-' && isFirst) || (next == '.' && mayHavePoint)) {
      numeral += char(next);
      mayHavePoint &= next != '.';
      continue;
    }
    const bool isSkipped = isFirst ? mode == SKIP_ALL || (mode == SKIP_WHITESPACE && isspace(next)) : next == ignored;
    if (!isSkipped) break;
  }
  return numeral;
}

}  // namespace arduino

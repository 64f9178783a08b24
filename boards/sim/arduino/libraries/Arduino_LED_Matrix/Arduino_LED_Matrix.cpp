#include "Arduino_LED_Matrix.h"

#include <sim/link.h>

#include <algorithm>
#include <utility>

namespace {

constexpr size_t PixelCount = 8 * 13;
constexpr size_t FrameWords = 4;
constexpr uint8_t Levels = 8;
constexpr int VideoFrameMillis = 16;

uint8_t picture[PixelCount];
bool isGrey = false;
bool isScanning = false;
uint8_t greyBits = 3;

void show() {
  uint8_t levels[PixelCount] = {};
  for (size_t index = 0; isScanning && index < PixelCount; index++) {
    const int level = isGrey ? picture[index] * Levels >> greyBits : picture[index] * (Levels - 1);
    levels[index] = std::min(level, Levels - 1);
  }
  sim::drawMatrix(levels);
}

}  // namespace

void matrixBegin() {
  isScanning = true;
  show();
}

void matrixEnd() {
  isScanning = false;
  show();
}

void matrixWrite(const uint32_t *words) {
  for (size_t index = 0; index < PixelCount; index++) picture[index] = words[index / 32] >> index % 32 & 1;
  isGrey = false;
  show();
}

void matrixGrayscaleWrite(const uint8_t *pixels) {
  std::copy_n(pixels, PixelCount, picture);
  isGrey = true;
  show();
}

void matrixSetGrayscaleBits(uint8_t bits) {
  greyBits = std::min<uint8_t>(bits, 8);
  if (isGrey) show();
}

void matrixPlay(const uint8_t *frames, uint32_t size) {
  for (size_t start = 0; start + PixelCount <= size; start += PixelCount) {
    matrixGrayscaleWrite(frames + start);
    delay(VideoFrameMillis);
  }
}

int Arduino_LED_Matrix::begin() {
  matrixBegin();
  return 1;
}

void Arduino_LED_Matrix::clear() {
  const uint32_t dark[FrameWords] = {};
  loadFrame(dark);
}

void Arduino_LED_Matrix::loadFrame(const uint32_t words[4]) {
  std::copy_n(words, FrameWords, still_[0]);
  loadSequence(still_);
  next();
}

void Arduino_LED_Matrix::loadPixels(const uint8_t *pixels, size_t count) {
  uint32_t words[FrameWords] = {};
  loadPixelsToBuffer(pixels, std::min(count, PixelCount), words);
  loadFrame(words);
}

void Arduino_LED_Matrix::loadPixelsToBuffer(const uint8_t *pixels, size_t count, uint32_t *words) {
  std::fill_n(words, (count + 31) / 32, 0);
  for (size_t index = 0; index < count; index++) {
    if (pixels[index] != 0) words[index / 32] |= 0x80000000u >> index % 32;
  }
}

void Arduino_LED_Matrix::loadWrapper(const uint32_t steps[][5], uint32_t size) {
  if (size < sizeof steps[0]) return clear();
  steps_ = steps;
  count_ = size / sizeof steps[0];
  next_ = 0;
}

void Arduino_LED_Matrix::next() {
  uint32_t words[FrameWords];
  for (size_t index = 0; index < FrameWords; index++) words[index] = reverse(steps_[next_][index]);
  matrixWrite(words);
  next_ = (next_ + 1) % count_;
  if (next_ > 0) return;
  isDone_ = true;
  if (onEnd_ != nullptr) onEnd_();
}

void Arduino_LED_Matrix::renderFrame(uint8_t index) {
  next_ = index % count_;
  next();
}

void Arduino_LED_Matrix::playSequence(bool loop) {
  for (isDone_ = false; !isDone_;) {
    const uint32_t duration = steps_[next_][FrameWords];
    next();
    delay(isDone_ && !loop ? 0 : duration);
  }
}

bool Arduino_LED_Matrix::sequenceDone() { return std::exchange(isDone_, false); }

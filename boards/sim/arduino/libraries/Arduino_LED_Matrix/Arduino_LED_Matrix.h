// The matrix of 8 rows by 13 columns, on the simulated MCU. Pixels go row by row from the top left.
#pragma once

#include <Arduino.h>

extern "C" {
// Nothing shows before matrixBegin() or after matrixEnd().
void matrixBegin();
void matrixEnd();
// One bit a pixel, from the lowest bit of the first of four words.
void matrixWrite(const uint32_t *words);
// One byte a pixel, of which 3 bits count unless another depth is set.
void matrixGrayscaleWrite(const uint8_t *pixels);
void matrixSetGrayscaleBits(uint8_t bits);
// Grey frames, one after the other, for 16 ms each.
void matrixPlay(const uint8_t *frames, uint32_t size);
}

// Reverses the order of the bits, from that of a frame to that of matrixWrite().
inline uint32_t reverse(uint32_t word) {
  uint32_t reversed = 0;
  for (int bit = 0; bit < 32; bit++) reversed = reversed << 1 | (word >> bit & 1);
  return reversed;
}

class Arduino_LED_Matrix {
public:
  int begin();
  void end() { matrixEnd(); }
  void clear();

  void setGrayscaleBits(uint8_t bits) { matrixSetGrayscaleBits(bits); }
  void draw(const uint8_t *pixels) { matrixGrayscaleWrite(pixels); }
  void playVideo(const uint8_t *frames, uint32_t size) { matrixPlay(frames, size); }

  // One bit a pixel, from the highest bit of the first word. It takes the place of the sequence.
  void loadFrame(const uint32_t words[4]);
  // One byte a pixel, which is 0 or 1.
  void loadPixels(const uint8_t *pixels, size_t count);
  static void loadPixelsToBuffer(const uint8_t *pixels, size_t count, uint32_t *words);
  template <class Bitmap> void renderBitmap(const Bitmap &bitmap, size_t rows, size_t columns) {
    loadPixels(&bitmap[0][0], rows * columns);
  }

  // Each step is a frame and its time in milliseconds. The steps must outlive their use.
  template <size_t Count> void loadSequence(const uint32_t (&steps)[Count][5]) { loadWrapper(steps, sizeof steps); }
  void loadWrapper(const uint32_t steps[][5], uint32_t size);
  void next();
  void renderFrame(uint8_t index);
  // Blocks until the end of the sequence. `loop` only makes the last frame take its time too.
  void playSequence(bool loop = false);
  // True once for each time that the sequence has ended.
  bool sequenceDone();
  // Called at the end of the sequence.
  void setCallback(void (*callback)()) { onEnd_ = callback; }

private:
  uint32_t still_[1][5] = {};
  const uint32_t (*steps_)[5] = still_;
  size_t count_ = 1;
  size_t next_ = 0;
  bool isDone_ = false;
  void (*onEnd_)() = nullptr;
};

using ArduinoLEDMatrix = Arduino_LED_Matrix;

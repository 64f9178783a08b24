// The UART on D0 and D1, with 8 data bits. Serial1 only connects the pins: it would lose bytes without a sign.
#pragma once

#include <zephyr/drivers/uart.h>

#include "header_pins.h"
#include "ring.h"

namespace brezza::uart {

constexpr uint8_t RxPin = 0, TxPin = 1;

// The divider of the 160 MHz clock has 16 bits, and every byte costs an interrupt.
constexpr uint32_t LowestBaud = 2'442, HighestBaud = 1'000'000;

inline const device *const port = DEVICE_DT_GET(DT_NODELABEL(usart1));

struct Received {
  uint8_t byte;
  bool lostBefore;
};

struct Chunk {
  Bytes bytes;
  bool lostBefore = false;
};

inline Ring<Received, 2048> rxRing;
inline Ring<uint8_t, 512> txRing;
inline bool losing;  // Something was lost after the newest byte in rxRing.

inline bool isOpen() { return pins::has(RxPin, pins::Role::Uart); }

// A byte with a parity or framing error counts as lost.
inline void onInterrupt(const device *, void *) {
  uart_irq_update(port);

  const int result = uart_err_check(port);
  const int errors = result > 0 ? result : 0;
  if (uint8_t byte; uart_fifo_read(port, &byte, 1) == 1) {
    const bool damaged = errors & (UART_ERROR_PARITY | UART_ERROR_FRAMING);
    losing = damaged || !rxRing.push({byte, losing});
  }
  if (errors & UART_ERROR_OVERRUN) losing = true;

  if (uart_irq_tx_ready(port) > 0) {
    if (uint8_t byte; txRing.pop(byte)) uart_fifo_fill(port, &byte, 1);
    else uart_irq_tx_disable(port);
  }
}

// A chunk never spans a loss. A loss that no byte has followed yet gives a chunk without bytes.
inline bool takeChunk(Chunk &chunk) {
  Received next;
  {
    const InterruptLock lock;
    if (!rxRing.pop(next)) {
      chunk.lostBefore = losing;
      losing = false;
      return chunk.lostBefore;
    }
  }
  chunk = {{next.byte}, next.lostBefore};
  while (chunk.bytes.size() < MostPayloadBytes && rxRing.peek(next) && !next.lostBefore) {
    rxRing.pop(next);
    chunk.bytes.push_back(next.byte);
  }
  return true;
}

// Sends what is queued, and forgets what has come in.
inline void quiesce() {
  while (!txRing.empty() || uart_irq_tx_complete(port) == 0) delay(1);
  uart_irq_tx_disable(port);
  uart_irq_rx_disable(port);
  rxRing.clear();
  losing = false;
}

inline void shut() {
  if (!isOpen()) return;
  quiesce();
  pins::release(RxPin);
  pins::release(TxPin);
}

// A rate of 0 closes the port, whatever the rest says. An open port may be opened again.
inline Status configure(uint32_t baud, uint8_t parityNumber, uint8_t stopBits) {
  if (baud == 0) {
    shut();
    return Ok;
  }
  const Parity parity{parityNumber};
  if (baud < LowestBaud || baud > HighestBaud) return NotSupported;
  if (parity > Parity::Odd || stopBits < 1 || stopBits > 2) return NotSupported;
  if (!pins::isFreeFor(RxPin, pins::Role::Uart) || !pins::isFreeFor(TxPin, pins::Role::Uart)) return NotSupported;

  if (!isOpen()) Serial1.begin(baud);
  pins::all[RxPin].role = pins::all[TxPin].role = pins::Role::Uart;
  quiesce();

  uart_config config{};
  config.baudrate = baud;
  config.parity = parity == Parity::Even  ? UART_CFG_PARITY_EVEN
                  : parity == Parity::Odd ? UART_CFG_PARITY_ODD
                                          : UART_CFG_PARITY_NONE;
  config.stop_bits = stopBits == 2 ? UART_CFG_STOP_BITS_2 : UART_CFG_STOP_BITS_1;
  config.data_bits = UART_CFG_DATA_BITS_8;
  config.flow_ctrl = UART_CFG_FLOW_CTRL_NONE;
  if (uart_configure(port, &config) < 0 || uart_irq_callback_user_data_set(port, onInterrupt, nullptr) < 0) {
    shut();
    return Internal;
  }

  // Forgets what the hardware saw before now.
  for (uint8_t stale; uart_fifo_read(port, &stale, 1) == 1;) {}
  uart_err_check(port);
  uart_irq_rx_enable(port);
  return Ok;
}

// Returns once the bytes are queued, and waits for room if it must.
inline Status transmit(Bytes bytes) {
  if (!isOpen() || bytes.size() > MostPayloadBytes) return NotSupported;
  for (const uint8_t byte : bytes) {
    while (!txRing.push(byte)) delay(1);
    uart_irq_tx_enable(port);
  }
  return Ok;
}

}  // namespace brezza::uart

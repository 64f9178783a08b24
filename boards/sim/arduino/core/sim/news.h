// What the runtime tells the sketch. These only take note: handlers run later, as interrupts.
#pragma once

#include <stdint.h>

namespace sim {

void onEdge(uint8_t pin, bool level);
void onBridgeByte(uint8_t byte);
void onUartByte(uint8_t byte);
// Bits of Zephyr's uart_rx_stop_reason.
void onUartErrors(int errors);
void onUartSent();

void servePinInterrupts();
void serveUartInterrupts();

}  // namespace sim

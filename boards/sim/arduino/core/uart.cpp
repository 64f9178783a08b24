// The UART on D0 and D1: Zephyr's driver, and Serial1 on its queues.
#include <Arduino.h>
#include <zephyr/drivers/uart.h>

#include "api/RingBuffer.h"
#include "sim/news.h"
#include "sim/scheduler.h"

using namespace sim;

namespace {

constexpr int BufferBytes = 1024;
constexpr const device *Port = &nodes::usart1;

RingBufferN<BufferBytes> received, unsent;
bool isOpen = false;
bool isSending = false;
int errors = 0;

uart_irq_callback_user_data_t callback = nullptr;
void *callbackData = nullptr;
bool interruptsOnReceive = false, interruptsOnRoom = false;

void sendNext() {
  if (isSending || unsent.available() == 0) return;
  uint8_t bytes[BufferBytes];
  size_t size = 0;
  while (unsent.available() > 0) bytes[size++] = unsent.read_char();
  isSending = true;
  request("uartWrite", {}, {bytes, size});
}

class HeaderSerial : public HardwareSerial {
public:
  void begin(unsigned long baud, uint16_t format) override {
    const uint8_t parities[] = {UART_CFG_PARITY_NONE, UART_CFG_PARITY_EVEN, UART_CFG_PARITY_ODD, UART_CFG_PARITY_NONE};
    const uart_config config = {uint32_t(baud), parities[format & 3], uint8_t(format >> 4 & 3), UART_CFG_DATA_BITS_8, 0};
    uart_configure(Port, &config);
  }

  void end() override {
    flush();
    isOpen = false;
    received.clear();
    perform("uartClose");
  }

  size_t write(const uint8_t *bytes, size_t size) override {
    size_t taken = 0;
    while (isOpen && (taken += uart_fifo_fill(Port, bytes + taken, size - taken)) < size && !k_is_in_isr()) delay(1);
    spend(QuickPollMicros);
    return taken;
  }

  void flush() override {
    while (!uart_irq_tx_complete(Port) && !k_is_in_isr()) delay(1);
  }

  int available() override {
    spend(received.available() > 0 ? QuickPollMicros : SlowPollMicros);
    return received.available();
  }

  int availableForWrite() override { return unsent.availableForStore(); }
  int read() override { return received.read_char(); }
  int peek() override { return received.peek(); }
};

HeaderSerial headerSerial;

}  // namespace

HardwareSerial &Serial1 = headerSerial;

void sim::onUartByte(uint8_t byte) {
  if (received.isFull()) errors |= UART_ERROR_OVERRUN;
  received.store_char(byte);
  raiseInterrupt();
}

// The board gives an error in place of the bytes, so they are lost as in an overrun.
void sim::onUartErrors(int more) {
  errors |= more | UART_ERROR_OVERRUN;
  raiseInterrupt();
}

void sim::onUartSent() {
  isSending = false;
  raiseInterrupt();
}

void sim::serveUartInterrupts() {
  if (callback && interruptsOnReceive && errors != 0) callback(Port, callbackData);
  while (callback && ((interruptsOnReceive && uart_irq_rx_ready(Port)) || uart_irq_tx_ready(Port))) {
    callback(Port, callbackData);
  }
  sendNext();
}

int uart_configure(const device *, const uart_config *config) {
  if (config->data_bits != UART_CFG_DATA_BITS_8 || config->flow_ctrl != UART_CFG_FLOW_CTRL_NONE) return -ENOTSUP;
  const int stopBits = config->stop_bits == UART_CFG_STOP_BITS_2 ? 2 : 1;
  isOpen = perform("uartOpen", {config->baudrate, config->parity, stopBits}) >= 0;
  return isOpen ? 0 : -EIO;
}

int uart_err_check(const device *) {
  const int seen = errors;
  errors = 0;
  return seen;
}

int uart_fifo_fill(const device *, const uint8_t *bytes, int size) {
  const int count = min(size, unsent.availableForStore());
  for (int index = 0; isOpen && index < count; index++) unsent.store_char(bytes[index]);
  raiseInterrupt();
  return count;
}

int uart_fifo_read(const device *, uint8_t *bytes, int size) {
  const int count = min(size, received.available());
  for (int index = 0; index < count; index++) bytes[index] = received.read_char();
  return count;
}

int uart_irq_callback_user_data_set(const device *, uart_irq_callback_user_data_t handler, void *data) {
  callback = handler;
  callbackData = data;
  return 0;
}

void uart_irq_rx_enable(const device *) {
  interruptsOnReceive = true;
  raiseInterrupt();
}

void uart_irq_tx_enable(const device *) {
  interruptsOnRoom = true;
  raiseInterrupt();
}

void uart_irq_rx_disable(const device *) { interruptsOnReceive = false; }
void uart_irq_tx_disable(const device *) { interruptsOnRoom = false; }
int uart_irq_rx_ready(const device *) { return received.available() > 0; }
int uart_irq_tx_ready(const device *) { return interruptsOnRoom && !unsent.isFull(); }
int uart_irq_tx_complete(const device *) { return !isSending && unsent.available() == 0; }

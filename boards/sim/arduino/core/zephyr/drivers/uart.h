// The interrupt-driven API, for the UART on D0 and D1.
#pragma once

#include <zephyr/device.h>

enum uart_rx_stop_reason { UART_ERROR_OVERRUN = 1, UART_ERROR_PARITY = 2, UART_ERROR_FRAMING = 4, UART_BREAK = 8 };
enum uart_config_parity { UART_CFG_PARITY_NONE, UART_CFG_PARITY_ODD, UART_CFG_PARITY_EVEN };
enum uart_config_stop_bits { UART_CFG_STOP_BITS_1 = 1, UART_CFG_STOP_BITS_2 = 3 };
enum uart_config_data_bits { UART_CFG_DATA_BITS_8 = 3 };
enum uart_config_flow_control { UART_CFG_FLOW_CTRL_NONE };

struct uart_config {
  uint32_t baudrate;
  uint8_t parity;
  uint8_t stop_bits;
  uint8_t data_bits;
  uint8_t flow_ctrl;
};

using uart_irq_callback_user_data_t = void (*)(const device *port, void *data);

int uart_configure(const device *port, const uart_config *config);
// Gives the errors since the last call.
int uart_err_check(const device *port);

int uart_fifo_fill(const device *port, const uint8_t *bytes, int size);
int uart_fifo_read(const device *port, uint8_t *bytes, int size);

int uart_irq_callback_user_data_set(const device *port, uart_irq_callback_user_data_t callback, void *data);
inline int uart_irq_update(const device *) { return 1; }
void uart_irq_rx_enable(const device *port);
void uart_irq_rx_disable(const device *port);
int uart_irq_rx_ready(const device *port);
void uart_irq_tx_enable(const device *port);
void uart_irq_tx_disable(const device *port);
int uart_irq_tx_ready(const device *port);
int uart_irq_tx_complete(const device *port);

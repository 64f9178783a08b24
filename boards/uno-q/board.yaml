version: 1
name: uno-q
description: Arduino UNO Q
compatible: arduino,imola

mcu:
  backend: linux
  device: /dev/ttyHS1
  baud_rate: 115200
  # The stock router has the serial line, unless --router replace says otherwise.
  stock_router: /var/run/arduino-router.sock
  message_limit: 256

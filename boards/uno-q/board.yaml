version: 1
name: uno-q
description: Arduino UNO Q
compatible: ["arduino,imola"]

# SWDIO, SWCLK, BOOT0, reset, and the line that tells the MCU that Linux is ready.
reserved_lines:
  /dev/gpiochip1: [25, 26, 37, 38, 70]

mcu:
  backend: linux
  device: /dev/ttyHS1
  baud_rate: 115200
  # The stock router has the serial line, unless --router replace says otherwise.
  stock_router: /var/run/arduino-router.sock
  message_limit: 256
  # Sketches go over SWD, which needs no port.
  fqbn: arduino:zephyr:unoq

leds:
  # Their names have changed with the kernel.
  led1:
    backend: linux
    sets:
      - [/dev/leds/builtin/led1_r, /dev/leds/builtin/led1_g, /dev/leds/builtin/led1_b]
      - [
          /sys/class/leds/unoq:user-red1,
          /sys/class/leds/unoq:user-green1,
          /sys/class/leds/unoq:user-blue1,
        ]
      - [/sys/class/leds/red:user, /sys/class/leds/green:user, /sys/class/leds/blue:user]
  led2:
    backend: linux
    sets:
      - [/dev/leds/builtin/led2_r, /dev/leds/builtin/led2_g, /dev/leds/builtin/led2_b]
      - [
          /sys/class/leds/unoq:panic-red2,
          /sys/class/leds/unoq:wlan-green2,
          /sys/class/leds/unoq:bt-blue2,
        ]
      - [/sys/class/leds/red:panic, /sys/class/leds/green:wlan, /sys/class/leds/blue:bt]
  # These and all that follows are the MCU's, and need the companion sketch.
  led3: { backend: bridge, number: 3 }
  led4: { backend: bridge, number: 4 }

matrices:
  matrix: { backend: bridge }

i2c:
  qwiic: { backend: bridge }

spi:
  spi: { backend: bridge }

serial:
  uart: { backend: bridge }

gpio:
  pins:
    backend: bridge
    lines:
      [
        D0,
        D1,
        D2,
        D3,
        D4,
        D5,
        D6,
        D7,
        D8,
        D9,
        D10,
        D11,
        D12,
        D13,
        D14,
        D15,
        D16,
        D17,
        D18,
        D19,
        D20,
        D21,
      ]
    pwm: [D2, D3, D5, D6, D7, D8, D9, D10, D11]

analog:
  analog: { backend: bridge, inputs: [A0, A1, A2, A3, A4, A5] }

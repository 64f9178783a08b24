version: 1
name: raspberry-pi
description: The 40-pin header of a Raspberry Pi 3, 4, 5 or Zero 2. Turn its buses on with raspi-config
app_lab_name: raspberrypi
compatible: ["brcm,bcm2837", "brcm,bcm2711", "brcm,bcm2712"]

i2c:
  qwiic: { backend: linux, device: /dev/i2c-1 } # GPIO2 and GPIO3, where Qwiic adapters connect

spi:
  spi: { backend: linux, device: /dev/spidev0.0 }
  spi-ce1: { backend: linux, device: /dev/spidev0.1 }

serial:
  uart: { backend: linux, device: /dev/serial0 }

gpio:
  pins:
    backend: linux
    chip: /dev/gpiochip0
    # Those that none of the buses above needs.
    lines:
      GPIO4: 4
      GPIO5: 5
      GPIO6: 6
      GPIO12: 12
      GPIO13: 13
      GPIO16: 16
      GPIO17: 17
      GPIO18: 18
      GPIO19: 19
      GPIO20: 20
      GPIO21: 21
      GPIO22: 22
      GPIO23: 23
      GPIO24: 24
      GPIO25: 25
      GPIO26: 26
      GPIO27: 27

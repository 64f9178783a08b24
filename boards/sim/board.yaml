version: 1
name: sim
description: A simulated Arduino UNO Q, with a Modulino Thermo on its Qwiic bus

mcu:
  backend: mock
  baud_rate: 115200
  uses: [qwiic, led3, led4] # what a sketch may touch

leds:
  led1: { backend: mock }
  led2: { backend: mock }
  led3: { backend: mock }
  led4: { backend: mock }

i2c:
  qwiic:
    backend: mock
    frequency: 100000
    targets:
      - model: hs300x
        address: 0x44
        # A room that swings fast enough for a thermostat to act within a few seconds.
        temperature: { mean: 21, amplitude: 2, period: 6s }
        humidity: 45

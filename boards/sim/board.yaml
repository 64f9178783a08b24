version: 1
name: sim
description: A simulated Arduino UNO Q, with a Modulino Thermo and a Modulino Movement on its Qwiic bus

mcu:
  backend: mock
  baud_rate: 115200
  uses: [qwiic, spi, uart, pins, analog, matrix, led3, led4] # what a sketch may touch

leds:
  led1: { backend: mock }
  led2: { backend: mock }
  led3: { backend: mock, number: 3 }
  led4: { backend: mock, number: 4 }

matrices:
  matrix: { backend: mock }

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
      - model: lsm6dsox
        address: 0x6a
        # A hand that rests, waves, moves up and down, and draws circles, for two seconds each.
        acceleration:
          - each: 2s
            sequence:
              - &still { mean: 0, amplitude: 0, period: 1s, noise: 0.03 }
              - &swing { mean: 0, amplitude: 1, period: 550ms, noise: 0.03 }
              - *still
              - *swing
          - { each: 2s, sequence: [*still, *still, *still, *swing] }
          - each: 2s
            sequence:
              - &level { <<: *still, mean: 1 }
              - *level
              - { <<: *swing, mean: 1 }
              - *level

spi:
  spi:
    backend: mock
    target: { model: mcp3008, inputs: [{ mean: 1.65, amplitude: 1, period: 2s }, 1.1] }

serial:
  uart:
    backend: mock
    target: { model: gps, latitude: 45.0703, longitude: 7.6869, altitude: 239 }

gpio:
  pins:
    backend: mock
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
    wires: [[D2, D3]]
    toggles: { D4: 500ms }

analog:
  analog:
    backend: mock
    inputs: [A0, A1, A2, A3, A4, A5]
    signals:
      A0: { mean: 1.65, amplitude: 1, period: 1s }
      A1: 1.8

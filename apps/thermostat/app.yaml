name: Thermostat
description: One thread reads a Modulino Thermo, and another switches a heater, shown by LED 1.
icon: 🌡️
brezza:
  uses: [qwiic, led1]
  properties:
    set_point: 21 # °C
  safe:
    leds: { led1: off } # however the app ends, the heater does not stay on

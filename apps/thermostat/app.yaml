name: Thermostat
description: One thread reads a Modulino Thermo, and another switches a heater, shown by LED 1.
icon: 🌡️
brezza:
  uses: [qwiic, led1]

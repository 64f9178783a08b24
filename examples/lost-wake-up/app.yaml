name: Lost wake-up
description: Logs the temperature at each press of a button. It has a race, for brezza test --explore to find.
icon: 🐛
brezza:
  uses: [pins, qwiic]

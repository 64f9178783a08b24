name: Blink
description: Blinks an LED of the microcontroller by calling its sketch over the Bridge.
icon: 🔴
brezza:
  safe:
    calls:
      - [set_led_state, false]

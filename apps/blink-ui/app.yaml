name: Blink with UI
description: A web page switches an LED of the microcontroller, over the Bridge.
icon: 💡
bricks:
  - arduino:web_ui:
      variables:
        WEB_UI_HOST: 127.0.0.1 # remove this to open the page from other devices
brezza:
  safe:
    calls:
      - [set_lamp, false]

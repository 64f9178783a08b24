// This runs on a real board. To run it on the simulated one too, delete sim/mcu.ts.
#include <Arduino_RouterBridge.h>

void setLedState(bool on) {
  digitalWrite(LED_BUILTIN, on ? LOW : HIGH);  // LOW lights it
}

void setup() {
  pinMode(LED_BUILTIN, OUTPUT);
  Bridge.begin();
  Bridge.provide("set_led_state", setLedState);
}

void loop() {}

// This runs on a real board. To run it on the simulated one too, delete sim/mcu.ts.
#include <Arduino_RouterBridge.h>

void setLamp(bool on) {
  digitalWrite(LED4_G, on ? LOW : HIGH);  // LOW lights it
}

void setup() {
  pinMode(LED4_G, OUTPUT);
  Bridge.begin();
  Bridge.provide("set_lamp", setLamp);
}

void loop() {}

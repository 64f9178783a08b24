import { bridge, led, sketch } from "brezza";

// On the simulated board, this stands in for the microcontroller's sketch.
export default sketch({
  *setup() {
    yield* bridge.provide("set_led_state", (on: boolean) => led.set("led3", on ? "red" : "off"));
  },
});

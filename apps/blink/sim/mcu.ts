import { bridge, led, method, sketch } from "brezza";

// On the simulated board, this stands in for the microcontroller's sketch.
export default sketch({
  *setup() {
    yield* bridge.provide(method("set_led_state", ["bool"]), (on) =>
      led.set("led3", on ? "red" : "off"),
    );
  },
});

import { bridge, led, method, sketch } from "brezza";

// On the simulated board, this stands in for sketch/, so that the app needs no C++ compiler.
export default sketch({
  *setup() {
    yield* bridge.provide(method("set_led_state", ["bool"]), (on) =>
      led.set("led3", on ? "red" : "off"),
    );
  },
});

import { bridge, led, method, sketch } from "brezza";

// On the simulated board, this stands in for the microcontroller's sketch.
export default sketch({
  *setup() {
    yield* bridge.provide(method("set_lamp", ["bool"]), (on) =>
      led.set("led4", on ? "green" : "off"),
    );
  },
});

import { app, bridge, log, sleep } from "brezza";

// Write `yield*` where you would write `await`.
export default app(function* () {
  for (let on = true; ; on = !on) {
    yield* bridge.call("set_led_state", on);
    yield* log(on ? "on" : "off");
    yield* sleep("500 millis");
  }
});

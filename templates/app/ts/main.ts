import { app, led, log, sleep } from "brezza";

// Write `yield*` where you would write `await`.
export default app(function* () {
  for (let on = true; ; on = !on) {
    yield* led.set("led1", on ? "green" : "off");
    yield* log(on ? "on" : "off");
    yield* sleep("500 millis");
  }
});

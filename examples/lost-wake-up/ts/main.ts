import { app, FOREVER, gpio, hs300x, log, sleep, thread, twi } from "brezza";

/** The Modulino Movement's address, and the write that powers it down. */
const POWER_DOWN = { type: "TX", address: 0x6a, data: [0x10, 0, 0] } as const;

export default app(function* () {
  const bus = yield* twi.init("qwiic");
  yield* twi.enable(bus);
  const main = yield* thread.current();
  let presses = 0;
  yield* gpio.input("pins", "D7", {
    edges: "rising",
    *handler() {
      presses++;
      yield* thread.wakeup(main);
    },
  });
  yield* log("ready");

  for (let served = 0; ; ) {
    while (served < presses) {
      const { temperature } = yield* hs300x.measure(bus);
      yield* log(`press ${++served}: ${temperature.toFixed(1)} °C`);
    }
    // The bug: a press during this transfer wakes a thread that is not asleep yet, and is lost.
    // A semaphore would remember it: sem.give in the handler, and sem.take in place of the sleep.
    yield* twi.xfer(bus, POWER_DOWN);
    yield* sleep(FOREVER);
  }
});

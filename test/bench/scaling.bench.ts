import { object, sem, thread, timer } from "brezza";
import { asApp } from "./as-app.ts";
import { figure, microsEach, report, sideBySide } from "./report.ts";

const OPERATIONS = 100_000;

/** Times the second of two passes, so that collecting the garbage of the set-up is no part of it. */
function* timed(operation) {
  for (let n = 0; n < OPERATIONS; n++) yield* operation(n);
  const start = performance.now();
  for (let n = OPERATIONS; n < 2 * OPERATIONS; n++) yield* operation(n);
  return microsEach(start, OPERATIONS);
}

/** Every give wakes the thread that has waited longest, which runs and then waits again. */
function amongWaiters(count: number) {
  return asApp(function* () {
    const gate = yield* sem.create();
    yield* object.accessAllGrant(gate);
    let woken = 0;
    function* waiter() {
      for (; ; woken++) yield* sem.take(gate);
    }
    for (let n = 0; n < count; n++) yield* thread.create(waiter);
    yield* thread.prioritySet(yield* thread.current(), 6);
    const micros = yield* timed(() => sem.give(gate));
    if (woken !== 2 * OPERATIONS) throw new Error(`${woken} threads were woken`);
    return micros;
  });
}

/** Every start moves one of the armed timers, each in turn, to another deadline, scattered over an hour. */
function amongTimers(count: number) {
  const scattered = (n) => 60_000 + ((n * 7919) % 3_600_000);
  return asApp(function* () {
    const timers = [];
    for (let n = 0; n < count; n++) {
      timers.push(yield* timer.create());
      yield* timer.start(timers[n], scattered(n * 31));
    }
    return yield* timed((n) => timer.start(timers[n % count], scattered(n * 101)));
  });
}

for (const [what, measure] of Object.entries({
  "waiting threads": amongWaiters,
  "armed timers": amongTimers,
})) {
  const { few, many } = await sideBySide({ few: () => measure(100), many: () => measure(10_000) });
  report(
    `10,000 ${what}, cost against 100`,
    many / few,
    "x",
    `${figure(many, "µs")} against ${figure(few, "µs")}`,
    { atMost: 2 },
  );
}

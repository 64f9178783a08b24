import { fifo, msgq, thread } from "brezza";
import * as Effect from "effect/Effect";
import * as Queue from "effect/Queue";
import { EventTracer } from "../../services/trace/trace-events.ts";
import { asApp } from "./as-app.ts";
import { figure, microsEach, report, sideBySide } from "./report.ts";

const TRIPS = 100_000;

function onThreads(create, put, get, prepare?) {
  return asApp(function* () {
    const [ping, pong] = [yield* create(), yield* create()];
    yield* thread.create(
      function* () {
        for (;;) yield* put(pong, yield* get(ping));
      },
      { inheritPerms: true },
    );
    const start = performance.now();
    for (let trip = 0; trip < TRIPS; trip++) {
      yield* put(ping, trip);
      if ((yield* get(pong)) !== trip) throw new Error("a message was lost");
    }
    return microsEach(start, TRIPS);
  }, prepare);
}

const onMsgq = (prepare?) =>
  onThreads(() => msgq.create({ maxMsgs: 1 }), msgq.put, msgq.get, prepare);

const onEffectQueue = Effect.gen(function* () {
  const [ping, pong] = [yield* Queue.bounded(1), yield* Queue.bounded(1)];
  yield* Effect.forkChild(
    Effect.gen(function* () {
      for (;;) yield* Queue.offer(pong, yield* Queue.take(ping));
    }),
  );
  const start = performance.now();
  for (let trip = 0; trip < TRIPS; trip++) {
    yield* Queue.offer(ping, trip);
    if ((yield* Queue.take(pong)) !== trip) throw new Error("a message was lost");
  }
  return microsEach(start, TRIPS);
});

async function onPromises() {
  let wakeEcho;
  let wakeMain;
  void (async () => {
    for (;;) {
      const message = await new Promise((resolve) => {
        wakeEcho = resolve;
      });
      wakeMain(message);
    }
  })();
  const start = performance.now();
  for (let trip = 0; trip < TRIPS; trip++) {
    await new Promise((resolve) => {
      wakeMain = resolve;
      wakeEcho(trip);
    });
  }
  return microsEach(start, TRIPS);
}

const micros = await sideBySide({
  msgq: onMsgq,
  fifo: () => onThreads(fifo.create, fifo.allocPut, fifo.get),
  queue: () => Effect.runPromise(onEffectQueue),
  promises: onPromises,
});
const each = (name) =>
  `${figure(micros[name], "µs")} a round trip, against ${figure(micros.queue, "µs")}`;
report("msgq, rate against Effect's Queue", micros.queue / micros.msgq, "x", each("msgq"), {
  atLeast: 5,
});
report("fifo, rate against Effect's Queue", micros.queue / micros.fifo, "x", each("fifo"), {
  atLeast: 5,
});
report(
  "bare promises, rate against Effect's Queue",
  micros.queue / micros.promises,
  "x",
  each("promises"),
);

const traced = await onMsgq((kernel) => {
  kernel.tracer = new EventTracer(kernel, (event) => Buffer.byteLength(event));
});
report(
  "msgq while tracing, cost against not",
  traced / micros.msgq,
  "x",
  "without writing the file",
);

import type { ApiRequest, Climate, Routine } from "brezza";
import { app, hs300x, pipeline, tsStore, twi, webUi } from "brezza";

interface Reading extends Climate {
  readonly time: number;
}

/** In seconds: how far back each of the page's choices goes, and how much one point covers. */
const SPANS = new Map([
  ["minute", { length: 60, step: 1 }],
  ["hour", { length: 3600, step: 30 }],
  ["day", { length: 86_400, step: 600 }],
  ["week", { length: 604_800, step: 3600 }],
]);

function* store(reading: Reading): Routine<Reading> {
  yield* tsStore.writeSample("temperature", reading.temperature, { time: reading.time });
  yield* tsStore.writeSample("humidity", reading.humidity, { time: reading.time });
  return reading;
}

function* history({ params }: ApiRequest): Routine<object> {
  const span = SPANS.get(params.span ?? "");
  if (span === undefined) return Response.json({ detail: "No such span" }, { status: 404 });
  const to = Date.now();
  const from = to - span.length * 1000;
  const query = { from, window: `${span.step}s`, aggregate: "mean" } as const;
  const temperature = yield* tsStore.readSamples("temperature", query);
  const humidity = yield* tsStore.readSamples("humidity", query);
  return { from, to, step: span.step * 1000, temperature, humidity };
}

export default app(function* () {
  yield* webUi.exposeApi("GET", "/history/{span}", history);

  const bus = yield* twi.init("qwiic");
  yield* twi.enable(bus);
  const readings = pipeline.addSource(() => hs300x.measure(bus), {
    name: "thermo",
    rate: "1/s",
    map: (climate): Reading => ({ ...climate, time: Date.now() }),
  });
  const shown = readings
    .addProcessor(store)
    .addSink((reading) => webUi.sendMessage("reading", reading), { name: "page" });
  yield* pipeline.join(yield* pipeline.start(shown));
});

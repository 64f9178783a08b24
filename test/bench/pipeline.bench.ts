import { Readable, Transform, Writable } from "node:stream";
import { pipeline as pipeStreams } from "node:stream/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { NO_WAIT, pipeline, sleep } from "brezza";
import { onKernel } from "../support/kernel.ts";
import { figure, report, sideBySide } from "./report.ts";

const ITEMS = 500_000;
const AS_APP = { priority: 5, privilege: "user", virtualTime: false } as const;

/** Gives items a second. All contenders run these same three functions. */
async function rateOf(join: (produce, process, consume) => Promise<unknown>) {
  let [next, sum] = [0, 0];
  const start = performance.now();
  await join(
    () => (next < ITEMS ? { value: next++ } : null),
    ({ value }) => ({ value: value * 2 }),
    ({ value }) => {
      sum += value;
    },
  );
  if (sum !== ITEMS * (ITEMS - 1)) throw new Error("items were lost");
  return (ITEMS * 1000) / (performance.now() - start);
}

for (const size of [128, 16]) {
  const [buffer, options] = [{ size }, { objectMode: true, highWaterMark: size }];
  const { ours, streams } = await sideBySide({
    ours: () =>
      rateOf((produce, process, consume) =>
        onKernel(function* () {
          const sink = pipeline
            .addSource(produce)
            .addProcessor(process, { buffer })
            .addSink(consume, { buffer });
          yield* pipeline.join(yield* pipeline.start(sink));
        }, AS_APP),
      ),
    streams: () =>
      rateOf((produce, process, consume) => {
        const source = new Readable({ ...options, read: () => source.push(produce()) });
        return pipeStreams(
          source,
          new Transform({ ...options, transform: (item, _, done) => done(null, process(item)) }),
          new Writable({ ...options, write: (item, _, done) => done(consume(item)) }),
        );
      }),
  });
  const detail = `${figure(ours, "items/s")}; ${figure(streams, "items/s")}`;
  // The target is for the pipeline's default.
  report(
    `three stages, buffers of ${size}, against object-mode streams`,
    ours / streams,
    "x",
    detail,
    size === 128 ? { atLeast: 1 } : {},
  );
}

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

function heap() {
  collect();
  return process.memoryUsage().heapUsed;
}

for (const [policy, buffer] of [
  ["blocks", {}],
  ["spills", { spillAfter: NO_WAIT }],
] as const) {
  await onKernel(function* () {
    const source = pipeline.addSource(() => new Array(1000).fill(0), { priority: 6 });
    const running = yield* pipeline.start(source.addSink(() => sleep(1), { buffer }));
    yield* sleep(1000);
    const before = heap();
    yield* sleep(4000);
    const [{ outputs }, { calls }] = yield* pipeline.stats(running);
    const detail = `${outputs} items of 8 kB made, ${calls} taken`;
    report(
      `heap after 5 s against 1 s, behind a sink that ${policy}`,
      heap() / before,
      "x",
      detail,
      { atMost: 1.05 },
    );
  }, AS_APP);
}

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ei, sleep, thread, uptime } from "brezza";
import { boot } from "brezza/runtime";
import { PNG } from "pngjs";
import t from "tap";
import { childrenOf } from "../../services/process/process-stats.ts";
import { bootApps, Events, REAL_TIME, runApps } from "../support/apps.ts";
import { makeEim } from "../support/eim.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { outcome } from "../support/kernel.ts";
import { withModels } from "../support/models.ts";
import { allEnd } from "../support/processes.ts";
import { eventually } from "../support/wire.ts";

const filled = (count, value) => new Array(count).fill(value);
const ECHO = makeEim({
  labels: ["a", "b"],
  axes: 2,
  frames: 8,
  echo: true,
  hangOn: -1,
  failOn: -5,
});

function processesOf(path) {
  return childrenOf(process.pid).filter((pid) =>
    readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(path),
  );
}

t.test("windows, slices and streams", (t) =>
  withModels(function* () {
    const model = yield* ei.load(ECHO);
    t.match(model, {
      labels: ["a", "b"],
      frameSize: 2,
      windowSize: 16,
      sliceSize: 4,
      frequency: 62.5,
    });
    t.match(yield* ei.runClassifier(model, Int16Array.from([1, 2, ...filled(14, 0)])), {
      label: "b",
      classification: { a: 1, b: 2 },
    });
    t.equal(yield* outcome(ei.runClassifier(model, [1, 2])), "EINVAL");
    t.equal(yield* outcome(ei.classifyPicture(model, "cat.png")), "EINVAL");
    t.equal(yield* uptime(), 0, "inference takes no virtual time");

    function* slices(values, options?) {
      yield* ei.runClassifierInit(model);
      const scores = [];
      for (const value of values)
        scores.push(
          (yield* ei.runClassifierContinuous(model, filled(4, value), options)).classification.a,
        );
      return scores;
    }
    t.same(
      yield* slices([2, 4, 8, 16, 32, 64], { enableMaf: false }),
      [0, 0, 0, 2, 4, 8],
      "the window slides",
    );
    t.same(yield* slices([2, 4, 8, 16, 32, 64]), [0, 0, 0, 2, 3, 6], "two results are averaged");
    t.equal(yield* outcome(ei.runClassifierContinuous(model, [1])), "EINVAL");

    const stream = yield* ei.stream(model, { stride: 2, backlog: 3 });
    let pushed = 0;
    const push = (count) =>
      ei.push(
        stream,
        filled(count, 0).flatMap(() => [pushed++, 0]),
      );
    function* next() {
      const { frame, dropped, classification } = yield* ei.next(stream);
      return [frame, classification.a, dropped];
    }
    yield* thread.create(function* () {
      for (let frame = 0; frame < 10; frame++) {
        yield* sleep(16);
        yield* push(1);
      }
    });
    t.same([yield* next(), yield* uptime()], [[0, 0, 0], 128]);
    t.same(yield* next(), [2, 2, 0]);
    yield* push(7);
    t.same(yield* next(), [4, 4, 0], "three windows may wait");
    yield* push(3);
    t.same(yield* next(), [8, 8, 1], "the fourth pushes the oldest out");
    yield* push(1000);
    t.same(
      [yield* next(), yield* next(), yield* next()],
      [1008, 1010, 1012].map((frame) => [frame, frame, 500]),
    );
    t.equal(yield* outcome(ei.push(stream, [1])), "EINVAL");

    yield* ei.unload(model);
    t.same(processesOf(ECHO), []);
  }),
);

t.test("an audio model keeps its own slices, until it is told to forget them", (t) =>
  withModels(function* () {
    const model = yield* ei.load(makeEim({ kind: "audio", frames: 16, labels: ["no", "yes"] }));
    function* labels(values) {
      const heard = [];
      for (const value of values)
        heard.push((yield* ei.runClassifierContinuous(model, filled(4, value))).label);
      return heard;
    }
    t.strictSame(yield* labels([1, 1, 1, 1]), [undefined, undefined, undefined, "yes"]);
    yield* ei.runClassifierInit(model);
    t.strictSame(yield* labels([0, 0, 0, 0]), [undefined, undefined, undefined, "no"]);
  }),
);

t.test("pictures are scaled for the model, and boxes come in their own pixels", (t) =>
  withModels(function* () {
    const model = yield* ei.load(
      makeEim({ kind: "detector", labels: ["spot"], width: 2, height: 2 }),
    );
    // 8 by 4, of which the middle is cut out. Its lower right quarter is blue.
    const isBlue = filled(32, 0).map((_, at) => at % 8 >= 4 && at >= 16);
    const png = Object.assign(new PNG({ width: 8, height: 4 }), {
      data: Buffer.from(isBlue.flatMap((blue) => [0, 0, blue ? 255 : 0, 255])),
    });
    const bytes = PNG.sync.write(png);
    const rgb565 = Uint8Array.from(isBlue.flatMap((blue) => [0, blue ? 31 : 0]));
    for (const picture of [
      bytes,
      join(folderWith({ "a.png": bytes }), "a.png"),
      { rgb565, width: 8, height: 4 },
    ]) {
      const { label, boxes } = yield* ei.classifyPicture(model, picture);
      t.same(
        [label, boxes],
        ["spot", [{ label: "spot", value: 255 / 256, x: 4, y: 2, width: 2, height: 2 }]],
      );
    }
    t.equal(yield* outcome(ei.classifyPicture(model, Uint8Array.of(1, 2, 3))), "EINVAL");
    yield* ei.setThreshold(model, 3, "min_score", 1);
    t.same(yield* ei.getThresholds(model), [
      { id: 3, type: "object_detection", values: { min_score: 1 } },
    ]);
    t.same((yield* ei.classifyPicture(model, bytes)).boxes, []);
  }),
);

t.test("loads that wait for the service to start count towards the limit", async (t) => {
  const { faults } = await withModels(
    function* () {
      for (let count = 0; count < 9; count++)
        yield* thread.create(() => outcome(ei.load("absent.eim")));
      yield* sleep(1);
    },
    { mayFault: true },
  );
  t.match(faults, { length: 1, 0: /may have 8 models loaded/ });
});

t.test("an app that does not list the service is told the line to write", async (t) => {
  const events = await runApps({
    a: { main: `yield* ei.load("model.eim");`, settings: { restart: "never" } },
  });
  t.match(events.reason("a"), /uses: \[bridge, ei\]/);
});

t.test(
  "a process app: its threads run while a model hangs, errors keep their type, and its death ends the model",
  async (t) => {
    const main = `
    yield* log((yield* ei.load("absent.eim").pipe(Effect.flip)).code);
    const model = yield* ei.load(${JSON.stringify(ECHO)}, { timeout: "2 seconds" });
    const classify = (first) => ei.runClassifier(model, [first, ...new Array(15).fill(0)]);
    const error = yield* Effect.flip(classify(-5));
    yield* log(error instanceof ModelError, error.code, (yield* classify(3)).label);
    yield* thread.create(() => classify(-1));
    yield* cpuLoad.init();
    yield* sleep(50);
    yield* log((yield* cpuLoad.threads()).filter(({ app }) => app === "ei").map(({ thread }) => thread).sort().join());
    yield* sleep(FOREVER);`;
    const settings = { uses: ["ei", "cpu-load"], restart: "never" };
    const { runtime, events } = await bootApps(
      { a: { main, settings, before: `import * as Effect from "effect/Effect";` } },
      REAL_TIME,
    );
    t.teardown(() => runtime.shutdown());
    await events.until(() => events.logs("a").length === 3 || events.reason("a"));
    t.same(events.logs("a"), ["ENOENT", "true -5 a", "ei,model.eim"]);
    t.equal(processesOf(ECHO).length, 1);
    process.kill(events.pid("a"), "SIGKILL");
    await eventually(() => processesOf(ECHO).length === 0);
  },
);

t.test("a model that hangs as it starts ends with its app", async (t) => {
  const path = join(folderWith(), "mute.eim");
  writeFileSync(path, "#!/bin/sh\nsleep 600\n", { mode: 0o755 });
  const main = `yield* ei.load(${JSON.stringify(path)}, { timeout: FOREVER });`;
  const settings = { uses: ["ei"], isolation: "thread" };
  const { runtime } = await bootApps({ a: { main, settings } }, REAL_TIME);
  t.teardown(() => runtime.shutdown());
  await eventually(() => processesOf(path).length === 1);
  const pids = processesOf(path);
  await runtime.stop("a");
  t.ok(await allEnd(pids));
});

t.test("the gestures example follows the simulated hand", async (t) => {
  const events = new Events();
  const runtime = await boot({ virtualTime: true, onEvent: (event) => events.add(event) });
  await runtime.start(join(ROOT, "apps/gestures"));
  await runtime.run("16 seconds");
  await runtime.shutdown();
  const shownAt = (time) => events.lines("gestures").findLast(({ t }) => t <= time).message;
  const gestures = ["idle", "wave", "updown", "circle"];
  t.same(
    [1, 2, 3, 4, 5, 6, 7, 8].map((turn) => shownAt(turn * 2000)),
    [...gestures, ...gestures],
  );
  t.same(processesOf("gestures.model.json"), []);
});

import { ei, eiWrapper, irq, msgq, NO_WAIT, sleep, thread, timer } from "brezza";
import fc from "fast-check";
import t from "tap";
import { WindowRing } from "../../services/impulse/window-ring.ts";
import { makeEim } from "../support/eim.ts";
import { outcome } from "../support/kernel.ts";
import { withModels } from "../support/models.ts";
import { holds } from "../support/property.ts";

const LABELS = ["ok", "sine", "triangle", "idle"];
const [FRAME, FRAMES, BUFFER] = [3, 20, 500];
const WINDOW = FRAME * FRAMES;
/** The model's scores are the window's first four values, and its anomaly is the last. */
const EIM = makeEim({
  labels: LABELS,
  frames: FRAMES,
  echo: true,
  anomaly: true,
  failOn: -5,
  crashOn: -11,
});

/** Values that count up, so that a result tells which window it is of. */
function counting(count, from = 0) {
  return Array.from({ length: count }, (_, index) => from + index);
}

function* readResult(model) {
  const scores = [];
  for (let each = 0; each < LABELS.length; each++)
    scores.push(yield* eiWrapper.getNextClassificationResult(model));
  return {
    scores,
    first: scores.find(({ index }) => index === 0).value,
    end: [
      yield* outcome(eiWrapper.getNextClassificationResult(model)),
      yield* outcome(eiWrapper.getNextClassificationResult(model)),
    ],
    anomaly: yield* outcome(eiWrapper.getAnomaly(model)),
    timing: yield* eiWrapper.getTiming(model),
  };
}

t.test("the wrapper", (t) =>
  withModels(function* () {
    const model = yield* ei.load(EIM);
    const results = yield* msgq.create({ maxMsgs: 8 });
    let inCallback;
    const add = (count, from = 0) => eiWrapper.addData(model, counting(count, from));
    const start = (windows, frames) => eiWrapper.startPrediction(model, windows, frames);
    const nothingComes = () => outcome(msgq.get(results, 1000));

    /** The next result is that of the window which starts with this value. */
    function* expectWindow(first, name) {
      const result = yield* msgq.get(results, 1000);
      if (result.first !== first || result.anomaly !== first + WINDOW - 1)
        t.fail(name, { result, first });
    }

    function* scenario(name, body) {
      t.equal(yield* eiWrapper.clearData(model), false, `${name}: nothing to cancel before`);
      yield* body();
      t.equal(yield* nothingComes(), "EAGAIN", `${name}: no stray result after`);
    }

    t.equal(yield* outcome(eiWrapper.init(model, undefined)), "EINVAL");
    function* callback(error) {
      const result = error
        ? {
            code: error.code,
            message: error.message,
            read: yield* outcome(eiWrapper.getTiming(model)),
          }
        : yield* readResult(model);
      yield* msgq.put(results, result, NO_WAIT);
      const extra = inCallback;
      inCallback = undefined;
      if (extra) yield* extra();
    }
    yield* eiWrapper.init(model, callback, { bufferSize: BUFFER });

    yield* scenario("set-up", function* () {
      t.equal(yield* eiWrapper.getFrameSize(model), FRAME);
      t.equal(yield* eiWrapper.getWindowSize(model), WINDOW);
      t.equal(yield* eiWrapper.getClassifierFrequency(model), 62.5, "the fraction stays");
      t.equal(yield* eiWrapper.classifierHasAnomaly(model), true);
      t.equal(yield* eiWrapper.getClassifierLabelCount(model), 4);
      for (const [index, label] of [...LABELS, null].entries())
        t.equal(yield* eiWrapper.getClassifierLabel(model, index), label);
      t.equal(yield* outcome(eiWrapper.init(model, callback)), "EALREADY");
    });

    yield* scenario("basic", function* () {
      yield* eiWrapper.addData(model, [0.25, 0.5, 0.125, 0.5, ...counting(WINDOW - 4)]);
      yield* start(0, 0);
      t.match(yield* msgq.get(results), {
        scores: [
          { label: "sine", value: 0.5, index: 1 },
          { label: "idle", value: 0.5, index: 3 },
          { label: "ok", value: 0.25, index: 0 },
          { label: "triangle", value: 0.125, index: 2 },
        ],
        end: ["ENOENT", "ENOENT"],
        anomaly: WINDOW - 5,
        timing: { dsp: 1, classification: 2, anomaly: 3 },
      });
    });

    yield* scenario("run_from_cb", function* () {
      inCallback = () => start(1, 0);
      yield* add(2 * WINDOW);
      yield* start(0, 0);
      yield* expectWindow(0, "the first");
      yield* expectWindow(WINDOW, "the one that the callback started");
    });

    yield* scenario("result_read_fail", function* () {
      const getters = [
        eiWrapper.getNextClassificationResult,
        eiWrapper.getAnomaly,
        eiWrapper.getTiming,
      ];
      for (const get of getters) t.equal(yield* outcome(get(model)), "EACCES");
      inCallback = () => sleep(10);
      yield* add(WINDOW);
      yield* start(0, 0);
      yield* expectWindow(0, "a result");
      for (const get of getters)
        t.equal(yield* outcome(get(model)), "EACCES", "also while the callback waits");
    });

    yield* scenario("data_add_fail", function* () {
      t.equal(yield* outcome(add(FRAME + 1)), "EINVAL");
      for (const bad of [Number.NaN, 1e39, null, "1"])
        t.equal(yield* outcome(eiWrapper.addData(model, [1, bad, 3])), "EINVAL");
    });

    yield* scenario("double_start", function* () {
      yield* add(WINDOW);
      yield* start(0, 0);
      t.equal(yield* outcome(start(0, 0)), "EBUSY");
      t.equal(yield* outcome(eiWrapper.clearData(model)), "EBUSY");
      yield* expectWindow(0, "one result");
    });

    yield* scenario("overflow", function* () {
      const fitting = Math.floor(BUFFER / WINDOW);
      for (let window = 0; window < fitting; window++) yield* add(WINDOW, window * WINDOW);
      t.equal(yield* outcome(add(WINDOW, -1000)), "ENOMEM");
      yield* start(0, 0);
      yield* expectWindow(0, "nothing was overwritten");
      yield* start(fitting, 0);
      yield* add(WINDOW, 7);
      yield* expectWindow(7, "nothing was stored");
    });

    yield* scenario("cancel", function* () {
      yield* start(0, 1);
      yield* add(WINDOW);
      t.equal(yield* nothingComes(), "EAGAIN");
      t.equal(yield* eiWrapper.clearData(model), true);
      yield* add(2 * WINDOW);
    });

    for (const [windows, frames] of [
      [1, 0],
      [0, FRAMES],
      [1, FRAMES],
    ]) {
      yield* scenario(`loop by (${windows}, ${frames})`, function* () {
        const shift = windows * WINDOW + frames * FRAME;
        yield* add(WINDOW);
        for (let round = 0; round < 100; round++) {
          yield* add(shift, WINDOW + round * shift);
          yield* start(windows, frames);
          yield* expectWindow((round + 1) * shift, `round ${round}`);
        }
      });
    }

    yield* scenario("sliding_window", function* () {
      yield* add(WINDOW + 100 * FRAME);
      for (let round = 0; round <= 100; round++) {
        yield* start(0, Math.sign(round));
        yield* expectWindow(round * FRAME, `round ${round}`);
      }
    });

    yield* scenario("data_after_start", function* () {
      yield* add(WINDOW);
      t.equal(yield* nothingComes(), "EAGAIN");
      for (let round = 0; round < 10; round++) {
        yield* start(2, 0);
        yield* add(WINDOW, -100);
        t.equal(yield* nothingComes(), "EAGAIN");
        yield* add(WINDOW, round);
        yield* expectWindow(round, `round ${round}`);
      }
    });

    yield* scenario("data_thread", function* () {
      yield* start(2, 0);
      yield* thread.create(function* () {
        for (let window = 0; window < 3; window++) {
          yield* sleep(10);
          yield* add(WINDOW, window * WINDOW);
        }
      });
      yield* expectWindow(2 * WINDOW, "the third window");
    });

    yield* scenario("data_isr", function* () {
      const contexts = [];
      yield* start(2, 0);
      const ticker = yield* timer.create({
        *expiry() {
          if (contexts.length === 3) return;
          yield* add(WINDOW, contexts.length * WINDOW);
          contexts.push(yield* irq.isInIsr());
        },
      });
      yield* timer.start(ticker, 10, 10);
      yield* expectWindow(2 * WINDOW, "the third window");
      yield* timer.stop(ticker);
      t.same(contexts, [true, true, true]);
    });

    yield* scenario("a shift of several rings", function* () {
      yield* add(WINDOW);
      yield* start(30, 1);
      const free = 29 * WINDOW + FRAME + BUFFER - 1;
      t.equal(yield* outcome(add(free + FRAME - (free % FRAME), WINDOW)), "ENOMEM");
      yield* add(free - (free % FRAME), WINDOW);
      yield* expectWindow(30 * WINDOW + FRAME, "the window after it");
    });

    yield* scenario("failures reach the callback, and the next prediction works", function* () {
      for (const [first, expected] of [
        [-5, { code: -5 }],
        [-11, { code: "EPIPE", message: /about to crash/ }],
      ]) {
        yield* add(WINDOW, first);
        yield* start(0, 0);
        t.match(yield* msgq.get(results), { ...expected, read: "ENOENT" });
        yield* eiWrapper.clearData(model);
      }
      yield* add(WINDOW);
      yield* start(0, 0);
      yield* expectWindow(0, "from the restarted model");
    });
  }),
);

t.test("without an anomaly block", (t) =>
  withModels(function* () {
    const model = yield* ei.load(makeEim({ frames: FRAMES }));
    const results = yield* msgq.create({ maxMsgs: 1 });
    yield* eiWrapper.init(model, function* () {
      yield* msgq.put(results, yield* readResult(model));
    });
    yield* eiWrapper.addData(model, counting(2499));
    t.equal(
      yield* outcome(eiWrapper.addData(model, counting(FRAME))),
      "ENOMEM",
      "2500 values of ring hold 2499",
    );
    yield* eiWrapper.startPrediction(model, 0, 0);
    t.match(yield* msgq.get(results), { anomaly: "ENOTSUP", timing: { anomaly: -1 } });
  }),
);

t.test("the ring gives the window that a plain list would", async (t) => {
  const steps = fc.array(fc.tuple(fc.constantFrom("add", "add", "shift"), fc.nat(40)), {
    maxLength: 60,
  });
  const property = fc.property(
    fc.integer({ min: 1, max: 8 }),
    fc.nat(9),
    steps,
    (size, spare, all) => {
      const ring = new WindowRing(size + spare, size);
      let [added, first] = [0, 0];
      return all.every(([step, count]) => {
        if (step === "shift") {
          ring.shift(count);
          first += count;
        } else if (count <= ring.free) {
          ring.add(new Float32Array(counting(count, added)));
          added += count;
        }
        const isWhole = added - first >= size;
        const window = isWhole ? ring.window().join() : "";
        return (
          ring.hasWindow === isWhole &&
          ring.free === size + spare - (added - first) &&
          window === (isWhole ? counting(size, first).join() : "")
        );
      });
    },
  );
  t.ok(await holds(property));
});

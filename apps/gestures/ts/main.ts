import type { Msgq, Routine } from "brezza";
import {
  app,
  ei,
  eiWrapper,
  log,
  lsm6dsox,
  matrix,
  msgq,
  sleep,
  thread,
  twi,
  uptime,
} from "brezza";
import { ICONS } from "./icons.ts";

/** The model has learnt from m/s², and the sensor gives g. */
const GRAVITY = 9.80665;
/** A window that is stranger than this is none of the gestures that the model knows. */
const MOST_ANOMALY = 1;
/** A quarter of a second. */
const SHIFT_FRAMES = 16;

function* sample(frames: Msgq<number[]>, frequency: number): Routine {
  const bus = yield* twi.init("qwiic");
  yield* twi.enable(bus);
  // The sensor runs faster than the model, so that a new sample is there at every deadline.
  const sensor = yield* lsm6dsox.init(bus, { rate: 417 });
  for (let next = yield* uptime(); ; next += 1000 / frequency) {
    yield* sleep({ at: next });
    const { acceleration } = yield* lsm6dsox.measure(sensor);
    yield* msgq.put(
      frames,
      acceleration.map((g) => g * GRAVITY),
    );
  }
}

export default app(function* () {
  const model = yield* ei.load("gestures.model.json");
  let shown = "";

  yield* eiWrapper.init(model, function* (error) {
    if (error) throw error;
    const { label } = yield* eiWrapper.getNextClassificationResult(model);
    const gesture = (yield* eiWrapper.getAnomaly(model)) > MOST_ANOMALY ? "unknown" : label;
    yield* eiWrapper.startPrediction(model, 0, SHIFT_FRAMES);
    if (gesture === shown) return;
    shown = gesture;
    yield* matrix.draw("matrix", ICONS[gesture] ?? []);
    yield* log(gesture);
  });
  yield* eiWrapper.startPrediction(model, 0, 0);

  const frames = yield* msgq.create<number[]>({ name: "frames", maxMsgs: 16 });
  yield* thread.create(() => sample(frames, model.frequency), {
    name: "sampler",
    inheritPerms: true,
  });
  while (true) yield* eiWrapper.addData(model, yield* msgq.get(frames));
});

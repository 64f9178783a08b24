import type { ModelStream, Routine } from "brezza";
import { app, bridge, ei, log, lsm6dsox, sleep, thread, twi, uptime } from "brezza";

/** Edge Impulse's firmware records acceleration in m/s², and the sensor gives g. */
const GRAVITY = 9.80665;
/** A bus at 100 kHz can read the sensor no more often. */
const MOST_HZ = 300;

function* feedFromSensor(stream: ModelStream): Routine {
  try {
    const bus = yield* twi.init("qwiic");
    yield* twi.enable(bus);
    const sensor = yield* lsm6dsox.init(bus, { rate: 833 });
    for (let next = yield* uptime(); ; next += 1000 / stream.model.frequency) {
      yield* sleep({ at: next });
      const { acceleration } = yield* lsm6dsox.measure(sensor);
      yield* ei.push(
        stream,
        acceleration.map((g) => g * GRAVITY),
      );
    }
  } catch (error) {
    yield* log.warn(`no Modulino Movement (${error}); send frames to model/push instead`);
  }
}

export default app(function* () {
  const model = yield* ei.load("model.json");
  const stream = yield* ei.stream(model);

  // For the sketch, other apps and `brezza rpc call`: a whole window, a picture, or frames as they come.
  yield* bridge.provide("model/classify", (values: number[]) => ei.runClassifier(model, values));
  yield* bridge.provide("model/picture", (picture: Uint8Array) =>
    ei.classifyPicture(model, picture),
  );
  yield* bridge.provide("model/push", (...values: (number | number[])[]) =>
    ei.push(stream, values.flat()),
  );
  if (model.sensor === "accelerometer" && model.frameSize === 3 && model.frequency <= MOST_HZ)
    yield* thread.create(() => feedFromSensor(stream), { name: "sampler" });
  yield* log(`${model.project.name} is ready: ${model.labels.join(", ")}`);

  for (let last: string | undefined; ; ) {
    const { label, anomaly } = yield* ei.next(stream);
    yield* bridge.notify("model/result", label ?? "", anomaly ?? 0);
    if (label !== last) yield* log(label ?? "nothing");
    last = label;
  }
});

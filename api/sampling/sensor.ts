/** Frames from a Modulino Movement, under the names and units that Edge Impulse's firmware uses. */
import * as Effect from "effect/Effect";
import { lsm6dsox } from "../../drivers/sensors/lsm6dsox.ts";
import { twi } from "../../drivers/twi.ts";
import { sleep, uptime } from "../../kernel/syscall/time.ts";
import { InputError } from "../../services/files/input-error.ts";
import type { Axis } from "../../services/impulse/model.ts";
import type { FrameSource } from "./source.ts";

const GRAVITY = 9.80665;
/** Twice as fast as the most that is recorded, so that a new sample is there at every deadline. */
const SENSOR_HZ = 833;
const MOST_HZ = 400;
/** Further behind than this, the sample's stated rate would be a lie. */
const MOST_LATE_MILLIS = 250;

function axesOf(prefix: string, units: string): Axis[] {
  return ["X", "Y", "Z"].map((axis) => ({ name: prefix + axis, units }));
}

export const sensorSource = Effect.fnUntraced(function* (
  busName: string,
  hasGyroscope: boolean,
  frequency: number,
): Effect.fn.Return<FrameSource, unknown> {
  if (frequency > MOST_HZ)
    throw new InputError(
      "--frequency",
      `the sensor is recorded at ${MOST_HZ} Hz at most; choose a lower one`,
    );
  const bus = yield* twi.init(busName);
  yield* twi.enable(bus);
  const sensor = yield* lsm6dsox.init(bus, { rate: SENSOR_HZ });
  // The first sample comes late.
  yield* lsm6dsox.measure(sensor);
  let start = 0;
  const next = Effect.fnUntraced(function* (frame: number) {
    // Saving the sample before may have taken a while.
    if (frame === 0) start = yield* uptime();
    const due = start + ((frame + 1) * 1000) / frequency;
    yield* sleep({ at: due });
    const { acceleration, rotation } = yield* lsm6dsox.measure(sensor);
    if ((yield* uptime()) > due + MOST_LATE_MILLIS)
      throw new InputError(
        "--frequency",
        `${busName} cannot keep up with ${frequency} Hz; choose a lower one`,
      );
    const values = [...acceleration.map((g) => g * GRAVITY), ...(hasGyroscope ? rotation : [])];
    return values.map((value) => Number(value.toFixed(4)));
  });
  return {
    axes: [...axesOf("acc", "m/s2"), ...(hasGyroscope ? axesOf("gyr", "dps") : [])],
    frequency,
    next,
  };
});

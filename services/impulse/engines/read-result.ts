/** Reads a model's answer to a window or a slice. */
import * as v from "valibot";
import { type Inference, ModelError } from "../model.ts";
import { isMessage, type Message } from "./protocol.ts";

const number = v.pipe(v.number(), v.finite());
const millis = v.optional(number, 0);
const box = {
  label: v.string(),
  value: number,
  x: number,
  y: number,
  width: number,
  height: number,
};
const boxes = v.optional(v.array(v.object(box)));

const REPLY = v.object({
  result: v.object({
    // The library's records leave out keys such as `constructor`, and any text may be a label.
    classification: v.nullish(v.custom<Message>(isMessage)),
    anomaly: v.optional(number),
    bounding_boxes: boxes,
    object_tracking: v.optional(v.array(v.object({ ...box, object_id: number }))),
    visual_anomaly_grid: boxes,
    visual_anomaly_max: v.optional(number),
    visual_anomaly_mean: v.optional(number, 0),
    freeform: v.optional(v.union([v.literal("shm"), v.array(v.array(number))])),
  }),
  timing: v.optional(v.object({ dsp: millis, classification: millis, anomaly: millis }), {}),
});

/** `readShared` gives the outputs that the model has left in shared memory. */
export function readResult(
  path: string,
  reply: Message,
  labels: readonly string[],
  readShared: () => number[][],
): Inference {
  const nonsense = (cause: string): ModelError =>
    new ModelError("EINVAL", `${path}: the model's answer to this input is unusable: ${cause}`);
  const parsed = v.safeParse(REPLY, reply, { abortEarly: true });
  if (!parsed.success) {
    throw nonsense(`${v.getDotPath(parsed.issues[0])}: ${parsed.issues[0].message}`);
  }
  const { result, timing } = parsed.output;
  const { classification: scores, anomaly, visual_anomaly_max: max } = result;
  const scoreOf = (label: string): [string, number] => {
    const score = scores?.[label];
    if (Number.isFinite(score)) return [label, score as number];
    throw nonsense(`the score of ${JSON.stringify(label)} is not a number`);
  };
  const freeform = result.freeform === "shm" ? readShared() : result.freeform;
  if (freeform?.some((output) => !output.every(Number.isFinite))) {
    throw nonsense("an output is not a number");
  }
  return {
    ...(scores && { classification: Object.fromEntries(labels.map(scoreOf)) }),
    ...(anomaly !== undefined && { anomaly }),
    ...(result.bounding_boxes && { boxes: result.bounding_boxes }),
    ...(result.object_tracking && {
      tracked: result.object_tracking.map(({ object_id: objectId, ...rest }) => ({
        ...rest,
        objectId,
      })),
    }),
    ...(max !== undefined && {
      visualAnomaly: {
        grid: result.visual_anomaly_grid ?? [],
        max,
        mean: result.visual_anomaly_mean,
      },
    }),
    ...(freeform && { freeform }),
    timing,
  };
}

import type { Effect } from "effect/Effect";
import type { Axis } from "../../services/impulse/model.ts";

/** Where a recording's frames come from. */
export interface FrameSource {
  readonly axes: readonly Axis[];
  readonly frequency: number;
  /** Blocks until the frame is there that has this place in its sample. */
  next(frame: number): Effect<readonly number[], unknown>;
}

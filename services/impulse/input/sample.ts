/** A recording, whichever format it came in. */
import type { Axis } from "../model.ts";

export interface Sample {
  readonly axes: readonly Axis[];
  /** From one frame to the next. 0 if the sample is not a time series. */
  readonly intervalMillis: number;
  /** Frame after frame. */
  readonly values: Float64Array;
}

export const MOST_SAMPLE_BYTES: number = 32 * 1024 * 1024;
/** Nearly nine minutes of sound at 16 kHz. */
export const MOST_SAMPLE_VALUES: number = 8 * 1024 * 1024;
export const MOST_AXES = 4096;

/** What Edge Impulse writes for the units of sound, and for units that nobody gave. */
export const AUDIO_UNITS = "wav";
export const UNKNOWN_UNITS = "N/A";

/** Makes .eim files: real programs that speak the protocol, with models that are easy to predict. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import type { ModelInfo, Timing } from "../../services/impulse/model.ts";
import { folderWith, ROOT } from "./files.ts";

export interface EimSpec {
  /**
   * - `classifier` (the default; 125 frames of 3 axes at 62.5 Hz) and `picture`: the window's first
   *   value, rounded and modulo the number of labels, is the index of the label that scores 0.75.
   *   The others share 0.25.
   * - `audio` (16,000 frames at 16 kHz): the same. Of slices, the last four are the window, and
   *   before there are four all scores are 0.
   * - `detector`: each pixel is a box of the first label with the score blue / 256, reported from
   *   `min_score` of block 3 on, which starts at 0.5. A `tracker` also numbers them from 1.
   * - `visual-anomaly`: those boxes are its grid.
   * - `freeform`: its outputs are `[first, last]` and `[length]`.
   */
  kind?:
    | "classifier"
    | "picture"
    | "audio"
    | "detector"
    | "tracker"
    | "visual-anomaly"
    | "freeform";
  /** Default: idle, snake, updown, wave. */
  labels?: string[];
  axes?: number;
  frames?: number;
  frequency?: number;
  /** Of a picture. Default: 8 by 8. */
  width?: number;
  height?: number;
  /** Adds an anomaly score, which is the window's last value. */
  anomaly?: boolean;
  /** The scores are the window's first values instead, one for each label. */
  echo?: boolean;
  /** Default: 1, 2, and 3 for an anomaly score. */
  timing?: Timing;
  /** Replaces parts of the description. */
  info?: Partial<ModelInfo>;
  sharedMemory?: boolean;
  /** Describes itself as the models of 2021 do. */
  oldHello?: boolean;
  /** At an input that starts with this value it prints "about to crash", and does. */
  crashOn?: number;
  /** At this one it prints "about to hang", and does. */
  hangOn?: number;
  /** At this one it fails with code -5. */
  failOn?: number;
  /** Its first replies, from the hello on, whatever is asked. They get the request's id. */
  replies?: object[];
}

let program: string | undefined;

function buildProgram() {
  const outfile = join(folderWith(), "eim-program.cjs");
  const entryPoints = [join(ROOT, "test/support/eim-program.ts")];
  buildSync({ entryPoints, outfile, bundle: true, platform: "node" });
  return outfile;
}

/** The path of a new executable, which works until this process ends, even if it is copied. */
export function makeEim(spec: EimSpec = {}, path = join(folderWith(), "model.eim")) {
  program ??= buildProgram();
  const command = `exec '${process.execPath}' '${program}' "$0" "$@"`;
  writeFileSync(path, `#!/bin/sh\n${command}\n${JSON.stringify(spec)}\n`, { mode: 0o755 });
  return path;
}

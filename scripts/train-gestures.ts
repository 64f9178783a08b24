/** Makes the gestures example's model anew: records simulated boards that move in many ways, and trains on that. */
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** In g: how far each gesture swings along x, y and z. */
const GESTURES = { idle: [0, 0, 0], wave: [1, 0, 0], updown: [0, 0, 1], circle: [1, 1, 0] };
/** A strength, a period in milliseconds, and how much the hand trembles. */
const MANNERS = [
  [0.5, 830, 0.01],
  [0.6, 470, 0.05],
  [0.9, 610, 0.02],
  [1.3, 370, 0.03],
  [1.4, 710, 0.08],
] as const;

const scratch = mkdtempSync(join(tmpdir(), "gestures-"));
const [board, taken, data] = ["board.yaml", "taken", "gestures"].map((name) =>
  join(scratch, name),
) as [string, string, string];

function brezza(...args: string[]): void {
  execFileSync(process.execPath, ["dist/cli.cjs", "ei", ...args], { stdio: "inherit" });
}

mkdirSync(data);
for (const [label, swings] of Object.entries(GESTURES)) {
  for (const [index, [strength, period, noise]] of MANNERS.entries()) {
    const acceleration = swings.map((swing, axis) => ({
      mean: axis === 2 ? 1 : 0,
      amplitude: swing * strength,
      period: `${period}ms`,
      noise,
    }));
    const qwiic = { backend: "mock", targets: [{ model: "lsm6dsox", acceleration }] };
    writeFileSync(board, JSON.stringify({ version: 1, name: "hand", i2c: { qwiic } }));
    brezza("record", taken, label, "--board", board, "--virtual-time", "--length", "4s");
    renameSync(join(taken, readdirSync(taken)[0] as string), join(data, `${label}.${index}.json`));
  }
}
brezza(
  "train",
  data,
  "-o",
  "apps/gestures/gestures.model.json",
  "--window",
  "1s",
  "--stride",
  "1s",
);
rmSync(scratch, { recursive: true });

import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { boot } from "brezza/runtime";
import { folderWith, ROOT } from "../support/files.ts";
import { figure, median, report } from "./report.ts";

const ROUNDS = 3;
const ROUND_MILLIS = 1000;

for (const name of readdirSync(join(ROOT, "apps"))) {
  const folder = join(folderWith(), name);
  cpSync(join(ROOT, "apps", name), folder, { recursive: true });
  let lines = 0;
  const runtime = await boot({
    board: "sim",
    virtualTime: true,
    state: folderWith(),
    onEvent: () => lines++,
  });
  await runtime.start(folder);

  /** Simulated seconds for each real one. */
  const speedOver = async (seconds: number) => {
    const start = performance.now();
    await runtime.run(seconds * 1000);
    if (runtime.apps()[0].state !== "running")
      throw new Error(`${name}: ${JSON.stringify(runtime.apps())}`);
    return (seconds * 1000) / (performance.now() - start);
  };
  await speedOver(10);
  const seconds = Math.min(3600, Math.ceil(((await speedOver(30)) * ROUND_MILLIS) / 1000));
  const speeds = [];
  lines = 0;
  for (let round = 0; round < ROUNDS; round++) speeds.push(await speedOver(seconds));
  const detail =
    lines === 0 && seconds === 3600 ? "it only waits" : `${ROUNDS} runs of ${figure(seconds, "s")}`;
  await runtime.shutdown();
  report(
    `${name}, simulated seconds a second`,
    median(speeds),
    "x",
    detail,
    name === "thermostat" ? { atLeast: 1000 } : {},
  );
}

/** All examples side by side in virtual time, with the seed varying their devices' timing. */
import { createRequire } from "node:module";
import { join } from "node:path";
import { boot } from "brezza/runtime";
import { report } from "../bench/report.ts";
import { footprint } from "../support/footprint.ts";
import { copyApps } from "./copies.ts";
import { SEED, SIMULATED_HOURS } from "./settings.ts";
import { describe, failAfter, reportGrowth, reportNone, reportRunning } from "./verdicts.ts";

const STRETCHES = 24;
const LEAD_SECONDS = 10;

function samplesIn(path: string): number {
  const Database = createRequire(import.meta.url)("libsql");
  return new Database(path).prepare("SELECT count(*) AS count FROM samples").get().count;
}

console.log(`The examples run for ${SIMULATED_HOURS} simulated hours, with seed ${SEED}.`);
failAfter(60_000 + SIMULATED_HOURS * 150_000);

const { folder, names } = copyApps("apps");
const troubles: string[] = [];
let lines: Record<string, number> = {};
const runtime = await boot({
  board: "sim",
  virtualTime: true,
  seed: SEED,
  explore: true,
  onEvent: (event) => {
    const isTrouble = event.event === "log" ? /warn|error/.test(event.level) : event.reason;
    if (isTrouble) troubles.push(JSON.stringify(event));
    if (event.event === "log") lines[event.app] = (lines[event.app] ?? 0) + 1;
  },
});
await runtime.start(folder);
await runtime.run(LEAD_SECONDS * 1000);

const footprints = [];
const stretches = [];
for (let stretch = 1; stretch <= STRETCHES; stretch++) {
  lines = {};
  await runtime.run((SIMULATED_HOURS * 3_600_000) / STRETCHES);
  stretches.push(lines);
  footprints.push(footprint());
  console.log(`  ${stretch}/${STRETCHES}: ${describe(footprints.at(-1))}`);
}

reportNone("faults, warnings and errors", troubles);
reportRunning(runtime, names);
// Those with a page log nothing without one. The others would fall silent if a call hung.
for (const app of ["blink", "gestures", "thermostat"]) {
  const counts = stretches.map((each) => each[app] ?? 0);
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  report(`${app}: its quietest stretch, against its busiest`, least / most, "x", `${least} lines`, {
    atLeast: 0.7,
  });
}
reportGrowth(footprints);

await runtime.shutdown();
const stored = samplesIn(join(folder, "climate-logger/data/time-series.sqlite"));
const due = 2 * (LEAD_SECONDS + SIMULATED_HOURS * 3600);
// The last reading may have been cut short.
report("samples that the logger has not stored", due - stored, "", `of ${due}`, { atMost: 2 });

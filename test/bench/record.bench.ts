import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { copyExample } from "../support/examples.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { BREZZA, cpuMillisOf, startNode } from "./processes.ts";
import { figure, median, report, sideBySide } from "./report.ts";

const WARM_UP_MILLIS = 3000;
const WINDOW_MILLIS = 2000;
const WINDOWS = 9;
const VIRTUAL_HOURS = 3;

function copyOf(name: string) {
  const cwd = folderWith();
  copyExample(name, cwd);
  return cwd;
}

/** The median of windows after the start, which would hide the cost, as one collection of garbage would. */
async function inRealTime(name: string, flags: string[]) {
  const cwd = copyOf(name);
  const run = startNode([BREZZA, "run", name, "--board", "sim", "--format", "json", ...flags], cwd);
  await run.next(/"state":"running"/);
  await setTimeout(WARM_UP_MILLIS);
  const used = [];
  while (used.length < WINDOWS) {
    const before = cpuMillisOf(run.pid);
    await setTimeout(WINDOW_MILLIS);
    used.push(cpuMillisOf(run.pid) - before);
  }
  await run.stop();
  return median(used);
}

function reportCost(what: string, plain: number, recorded: number, more = "") {
  const detail = `${figure(recorded, "ms")} of CPU time against ${figure(plain, "ms")}${more}`;
  report(what, (recorded / plain - 1) * 100, "%", detail, { atMost: 10 });
}

// All go at once, so that they meet the same machine.
const names = readdirSync(join(ROOT, "apps"));
const pairs = names.map((name) =>
  Promise.all([inRealTime(name, []), inRealTime(name, ["--record", "run.jsonl"])]),
);
for (const [index, [plain, recorded]] of (await Promise.all(pairs)).entries())
  reportCost(`--record, ${names[index]} in real time`, plain, recorded);

const cwd = copyOf("thermostat");

/** Of the whole command, whose log is printed and thrown away. */
async function inVirtualTime(flags: string) {
  const command = `"$0" "$1" run thermostat --board sim --virtual-time --for ${VIRTUAL_HOURS}h ${flags} >/dev/null && times`;
  const env = { PATH: process.env.PATH, HOME: cwd };
  const times = execFileSync("sh", ["-c", command, process.execPath, BREZZA], { cwd, env });
  const [, , ...ofChild] = `${times}`.matchAll(/(\d+)m([\d.]+)s/g);
  return ofChild.reduce(
    (sum, [, minutes, seconds]) => sum + 60_000 * +minutes + 1000 * +seconds,
    0,
  );
}

const { plain, recorded } = await sideBySide(
  {
    plain: () => inVirtualTime(""),
    recorded: () => inVirtualTime("--record run.jsonl"),
  },
  3,
);
const size = figure(statSync(join(cwd, "run.jsonl")).size / 2 ** 20 / VIRTUAL_HOURS, "MB");
reportCost("--record, thermostat in virtual time", plain, recorded, `; ${size} an hour`);

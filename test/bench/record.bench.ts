import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { boot } from "brezza/runtime";
import { folderWith, ROOT } from "../support/files.ts";
import { BREZZA, startNode } from "./processes.ts";
import { figure, report, sideBySide } from "./report.ts";

const WARM_UP_MILLIS = 2000;
const MEASURED_MILLIS = 10_000;
const VIRTUAL_MILLIS = 900_000;

function copyOf(name: string) {
  const cwd = folderWith();
  cpSync(join(ROOT, "apps", name), join(cwd, name), { recursive: true });
  return cwd;
}

/** Of all threads of a process and of its children, by the scheduler's own count. */
function cpuMillis(pid: number): number {
  const each = readdirSync(`/proc/${pid}/task`).flatMap((task) => {
    const numbers = (file: string) =>
      readFileSync(`/proc/${pid}/task/${task}/${file}`, "utf8").match(/\d+/g)?.map(Number) ?? [];
    return [numbers("schedstat")[0] / 1e6, ...numbers("children").map(cpuMillis)];
  });
  return each.reduce((sum, millis) => sum + millis);
}

/** The CPU time of a stretch after the start, which would otherwise hide the cost. */
async function inRealTime(name: string, port: number, flags: string[]) {
  const cwd = copyOf(name);
  const manifest = join(cwd, name, "app.yaml");
  // Both runs go at once, so that they meet the same machine.
  const own = readFileSync(manifest, "utf8")
    .replace(/ +WEB_UI_PORT:.*\n/, "")
    .replace(/( +)WEB_UI_HOST/, `$1WEB_UI_PORT: "${port}"\n$&`);
  writeFileSync(manifest, own);
  const run = startNode([BREZZA, "run", name, "--board", "sim", "--format", "json", ...flags], cwd);
  await run.next(/"state":"running"/);
  await setTimeout(WARM_UP_MILLIS);
  const before = cpuMillis(run.pid);
  await setTimeout(MEASURED_MILLIS);
  const used = cpuMillis(run.pid) - before;
  await run.stop();
  return used;
}

function reportCost(what: string, plain: number, recorded: number, more = "") {
  const detail = `${figure(recorded, "ms")} of CPU time against ${figure(plain, "ms")}${more}`;
  report(what, (recorded / plain - 1) * 100, "%", detail, { atMost: 10 });
}

for (const name of readdirSync(join(ROOT, "apps"))) {
  const [plain, recorded] = await Promise.all([
    inRealTime(name, 17_001, []),
    inRealTime(name, 17_002, ["--record", "run.jsonl"]),
  ]);
  reportCost(`--record, ${name} in real time`, plain, recorded);
}

const cwd = copyOf("thermostat");
const record = join(cwd, "run.jsonl");
async function inVirtualTime(record?: string) {
  const runtime = await boot({ board: "sim", virtualTime: true, state: cwd, record });
  await runtime.start(cwd);
  const before = process.cpuUsage();
  await runtime.run(VIRTUAL_MILLIS);
  await runtime.shutdown();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}
const { plain, recorded } = await sideBySide(
  { plain: () => inVirtualTime(), recorded: () => inVirtualTime(record) },
  9,
);
const size = figure((statSync(record).size / 2 ** 20) * (3_600_000 / VIRTUAL_MILLIS), "MB");
reportCost("--record, thermostat in virtual time", plain, recorded, `; ${size} an hour`);

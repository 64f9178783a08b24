import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findCompiler } from "../../boards/sim/native/compiler.ts";
import { appFiles } from "../support/apps.ts";
import { folderWith, ROOT, writeFiles } from "../support/files.ts";
import { BREZZA, startNode } from "./processes.ts";
import { figure, median, report, sideBySide } from "./report.ts";

const MILLIS_PER_TICK = 10;

const sketchOf = (version: number) => `#include <Arduino_RouterBridge.h>
void set_led_state(bool on) { digitalWrite(LED_BUILTIN, on ? LOW : HIGH); }
int version() { return ${version}; }
void setup() {
  pinMode(LED_BUILTIN, OUTPUT);
  Bridge.begin();
  Bridge.provide("set_led_state", set_led_state);
  Bridge.provide("version", version);
}
void loop() {}
`;

/** Of a process and of the children that it has waited for. */
function cpuMillis(pid: number) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks) * MILLIS_PER_TICK, 0);
}

const cpu = { edit: [] as number[], bare: [] as number[] };

async function timed(pid: number, cpuTimes: number[], action: () => unknown) {
  const [start, cpuStart] = [performance.now(), cpuMillis(pid)];
  await action();
  cpuTimes.push(cpuMillis(pid) - cpuStart);
  return performance.now() - start;
}

const compiler = await findCompiler().catch((error) => console.log(`  skipped: ${error.message}`));
if (compiler) {
  const main = `yield* log("version", yield* bridge.call("version")); yield* sleep(FOREVER);`;
  const files = { "sketch/sketch.ino": sketchOf(0), "sketch/sketch.yaml": "" };
  const cwd = folderWith(appFiles({ app: { main, files } }));
  const [program, ...options] = compiler.argv;
  const includes = ["core", "libraries/Arduino_RouterBridge/src", "libraries/MsgPack/src"].map(
    (folder) => `-I${join(ROOT, "boards/sim/arduino", folder)}`,
  );
  const bare = () => {
    const flags = ["-std=gnu++17", ...includes, "-x", "c++", "-c", "app/sketch/sketch.ino"];
    const { status } = spawnSync(program, [...options, ...flags], { cwd, stdio: "inherit" });
    if (status !== 0) throw new Error("the bare compile failed");
  };

  const run = startNode([BREZZA, "run", "app", "--watch"], cwd, { CXX: process.env.CXX });
  try {
    const coldCpu: number[] = [];
    const cold = await timed(run.pid, coldCpu, () => run.next(/version 0/));
    let version = 0;
    const edit = () => {
      writeFiles(cwd, { "app/sketch/sketch.ino": sketchOf(++version) });
      return run.next(new RegExp(`version ${version}`));
    };
    const millis = await sideBySide({
      edit: () => timed(run.pid, cpu.edit, edit),
      bare: () => timed(process.pid, cpu.bare, bare),
    });
    const cpuOf = (times: number[]) => `${figure(median(times), "ms")} of CPU`;
    report("a sketch's edit to running again", millis.edit, "ms", cpuOf(cpu.edit), {
      atMost: 3000,
    });
    report(
      "the same, against a bare compile without linking",
      millis.edit / millis.bare,
      "x",
      `that takes ${figure(millis.bare, "ms")}, and ${cpuOf(cpu.bare)}`,
    );
    report("the first run, with an empty cache", cold, "ms", cpuOf(coldCpu));
  } finally {
    await run.stop();
  }
}

/** Inferences a second, one after the other, against the runner of edge-impulse-linux on the same .eim. */
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { messageOf } from "../../services/files/input-error.ts";
import { EimClient } from "../../services/impulse/engines/eim-client.ts";
import { ModelProcess } from "../../services/impulse/engines/model-process.ts";
import { openEngine } from "../../services/impulse/engines/open.ts";
import type { ModelInfo } from "../../services/impulse/model.ts";
import { makeEim } from "../support/eim.ts";
import { ROOT } from "../support/files.ts";
import { figure, report, sideBySide } from "./report.ts";

const PACKAGE = "edge-impulse-linux@1.25.2";
const FOLDER = join(ROOT, "build/bench-runner");
const RUNNER = join(
  FOLDER,
  "node_modules/edge-impulse-linux/build/library/classifier/linux-impulse-runner.js",
);
const ROUND_MILLIS = 40;
const ROUNDS = 75;

/** Whole samples or pixels, or readings with two decimals. */
function windowOf({ windowSize, sensor }: ModelInfo) {
  return Array.from({ length: windowSize }, (_, index) => {
    if (sensor === "camera") return (index * 7919) % 2 ** 24;
    const wave = Math.sin(index);
    return sensor === "microphone" ? Math.round(8000 * wave) : Math.round(2000 * wave) / 100;
  });
}

/** Each is given its input in its own form. */
const CLIENTS = {
  async brezza(path: string, values: number[]) {
    const engine = await openEngine(path);
    const floats = Float32Array.from(values);
    return { classify: () => engine.classify(floats) };
  },
  async runner(path: string, values: number[]) {
    const runner = new (createRequire(import.meta.url)(RUNNER).LinuxImpulseRunner)(path);
    await runner.init();
    return { classify: () => runner.classify(values), isShared: runner._inputShm !== undefined };
  },
  async plain(path: string, values: number[]) {
    const model = new ModelProcess(path, [path]);
    await new EimClient(path, model, 60_000).hello();
    return { classify: () => model.exchange(JSON.stringify({ id: 1, classify: values }), 60_000) };
  },
};

async function contend() {
  process.on("disconnect", () => process.exit());
  const [{ name, path, values }] = await once(process, "message");
  const { classify, isShared = false } = await CLIENTS[name](path, values);
  process.on("message", async () => {
    const start = performance.now();
    let count = 0;
    for (; performance.now() - start < ROUND_MILLIS; count++) await classify();
    process.send((count * 1000) / (performance.now() - start));
  });
  process.send(isShared);
}

/** Whether glibc returns a model's freed memory at each request is luck, and can halve either side's rate. */
const KEEP_FREED_MEMORY = {
  MALLOC_TRIM_THRESHOLD_: String(2 ** 26),
  MALLOC_MMAP_THRESHOLD_: String(2 ** 25),
};

/** In a process of its own, so that neither collects the other's garbage. */
async function startContender(name: keyof typeof CLIENTS, path: string, values: number[]) {
  const child = fork(process.argv[1], ["contend"], {
    env: { ...process.env, ...KEEP_FREED_MEMORY },
  });
  child.on("exit", (code) => code === 0 || process.exit(1));
  const ask = async (question: object) => {
    child.send(question);
    return (await once(child, "message"))[0];
  };
  const isShared: boolean = await ask({ name, path, values });
  return { isShared, round: () => ask({}), stop: () => child.disconnect() };
}

function chooseBaseline() {
  const install = ["install", "--prefix", FOLDER, "--ignore-scripts", "--no-audit", PACKAGE];
  try {
    if (!existsSync(RUNNER)) execFileSync("npm", install, { stdio: "ignore", timeout: 180_000 });
    console.log(`  baseline: the runner of ${PACKAGE}`);
    return "runner";
  } catch (error) {
    console.log(`  ${PACKAGE} cannot be installed: ${messageOf(error)}`);
    console.log("  baseline: JSON.stringify over our own connection, with no checks");
    return "plain";
  }
}

async function compare(baseline: keyof typeof CLIENTS, path: string) {
  const engine = await openEngine(path);
  await engine.close();
  const values = windowOf(engine.info);
  const ours = await startContender("brezza", path, values);
  const theirs = await startContender(baseline, path, values);
  const rates = await sideBySide({ ours: ours.round, theirs: theirs.round }, ROUNDS);
  ours.stop();
  theirs.stop();
  report(
    `${values.length} values, the baseline by ${theirs.isShared ? "shared memory" : "JSON"}`,
    rates.ours / rates.theirs,
    "x",
    `${figure(rates.ours, "/s")} against ${figure(rates.theirs, "/s")}`,
    targetFor(values.length, theirs.isShared),
  );
}

function targetFor(size: number, isShared: boolean) {
  if (size < 16_000) return { atLeast: 1 };
  return isShared ? {} : { atLeast: 1.5 };
}

if (process.argv[2] === "contend") {
  await contend();
} else if (process.env.BREZZA_BENCH_MODEL) {
  await compare(chooseBaseline(), process.env.BREZZA_BENCH_MODEL);
} else {
  const baseline = chooseBaseline();
  for (const sharedMemory of [true, false]) {
    console.log(`  a model that offers ${sharedMemory ? "" : "no "}shared memory`);
    for (const kind of ["classifier", "audio"] as const) {
      await compare(baseline, makeEim({ kind, sharedMemory }));
    }
  }
}

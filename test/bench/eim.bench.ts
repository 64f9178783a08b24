/** Inferences a second, one after the other, against the runner of edge-impulse-linux on the same .eim. */
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { messageOf } from "../../services/files/input-error.ts";
import { EimClient } from "../../services/impulse/engines/eim-client.ts";
import { ModelProcess } from "../../services/impulse/engines/model-process.ts";
import { openEngine } from "../../services/impulse/engines/open.ts";
import { makeEim } from "../support/eim.ts";
import { ROOT } from "../support/files.ts";
import { figure, report, sideBySide } from "./report.ts";

const PACKAGE = "edge-impulse-linux@1.25.2";
const FOLDER = join(ROOT, "build/bench-runner");
const RUNNER = join(
  FOLDER,
  "node_modules/edge-impulse-linux/build/library/classifier/linux-impulse-runner.js",
);
const ROUND_MILLIS = 150;
const ROUNDS = 15;

interface Baseline {
  isShared: boolean;
  classify(values: number[]): Promise<unknown>;
  stop(): Promise<unknown>;
}

function officialRunner() {
  const install = [
    "install",
    "--prefix",
    FOLDER,
    "--ignore-scripts",
    "--no-audit",
    "--silent",
    PACKAGE,
  ];
  if (!existsSync(RUNNER)) execFileSync("npm", install, { stdio: "ignore", timeout: 180_000 });
  const { LinuxImpulseRunner } = createRequire(import.meta.url)(RUNNER);
  return async (path: string): Promise<Baseline> => {
    const runner = new LinuxImpulseRunner(path);
    await runner.init();
    return {
      isShared: runner._inputShm !== undefined,
      classify: (values) => runner.classify(values),
      stop: () => runner.stop(),
    };
  };
}

async function plainJson(path: string): Promise<Baseline> {
  const model = new ModelProcess(path, [path]);
  await new EimClient(path, model, 60_000).hello();
  return {
    isShared: false,
    classify: (values) => model.exchange(JSON.stringify({ id: 1, classify: values }), 60_000),
    stop: () => model.kill("done"),
  };
}

function chooseBaseline() {
  try {
    const start = officialRunner();
    console.log(`  baseline: the runner of ${PACKAGE}`);
    return start;
  } catch (error) {
    console.log(`  baseline: JSON.stringify over our own connection, with no checks`);
    console.log(`  ${PACKAGE} cannot be installed: ${messageOf(error).split("\n")[0]}`);
    return plainJson;
  }
}

async function rate(classify: () => Promise<unknown>) {
  const start = performance.now();
  let count = 0;
  for (; performance.now() - start < ROUND_MILLIS; count++) await classify();
  return (count * 1000) / (performance.now() - start);
}

const startBaseline = chooseBaseline();

async function compare(path: string) {
  const engine = await openEngine(path);
  const baseline = await startBaseline(path);
  const { windowSize, sensor } = engine.info;
  // Each side has the input in its own form: whole samples or pixels, or readings with two decimals.
  const numbers = Array.from({ length: windowSize }, (_, index) => {
    if (sensor === "camera") return (index * 7919) % 2 ** 24;
    return sensor === "microphone"
      ? Math.round(8000 * Math.sin(index))
      : Math.round(2000 * Math.sin(index)) / 100;
  });
  const floats = Float32Array.from(numbers);
  const { ours, theirs } = await sideBySide(
    {
      ours: () => rate(() => engine.classify(floats)),
      theirs: () => rate(() => baseline.classify(numbers)),
    },
    ROUNDS,
  );
  await Promise.all([engine.close(), baseline.stop()]);
  report(
    `${windowSize} values, the baseline by ${baseline.isShared ? "shared memory" : "JSON"}`,
    ours / theirs,
    "x",
    `${figure(ours, "/s")} against ${figure(theirs, "/s")}`,
    { atLeast: windowSize >= 16_000 && !baseline.isShared ? 1.5 : 1 },
  );
}

if (process.env.BREZZA_BENCH_MODEL) {
  await compare(process.env.BREZZA_BENCH_MODEL);
} else {
  for (const sharedMemory of [true, false]) {
    console.log(`  a model that offers ${sharedMemory ? "" : "no "}shared memory`);
    for (const kind of ["classifier", "audio"] as const)
      await compare(makeEim({ kind, sharedMemory }));
  }
}
// The runner leaves a timer of a minute behind each request.
process.exit();

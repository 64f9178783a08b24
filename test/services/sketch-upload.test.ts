import { rmSync } from "node:fs";
import { join } from "node:path";
import { boot } from "brezza/runtime";
import t from "tap";
import { appFiles, Events, withSettings } from "../support/apps.ts";
import { arduinoCli } from "../support/arduino-cli.ts";
import { cli, startCli } from "../support/cli.ts";
import { folderWith, writeFiles } from "../support/files.ts";
import { allEnd } from "../support/processes.ts";

const { PATH } = process.env;
const FQBN = "arduino:zephyr:unoq";
const STAYS = "yield* sleep(FOREVER);";
const withSketch = (text, main = "", settings = {}) => ({
  main,
  settings,
  files: {
    "sketch/sketch.ino": text,
    "sketch/sketch.yaml": "default_profile: p\nprofiles: { p: { libraries: [dir: ../lib] } }\n",
    "lib/lib.h": "",
  },
});

function bench(apps, target = `fqbn: "${FQBN}", port: /dev/upload`) {
  const tool = arduinoCli();
  const home = folderWith(appFiles(withSettings(apps, { isolation: "thread" })));
  const mcu = `{ backend: linux, device: ${home}/tty, boot_time: 0ms, ${target} }`;
  writeFiles(home, {
    "board.yaml": `version: 1\nname: b\nmcu: ${mcu}\nleds: { led3: { backend: bridge } }\n`,
  });
  Object.assign(process.env, { PATH: `${tool.folder}:${PATH}`, HOME: home });
  const state = join(home, "state");
  const start = async (names, options = {}) => {
    const events = new Events();
    const board = join(home, "board.yaml");
    const runtime = await boot({ board, state, ...options, onEvent: (event) => events.add(event) });
    await runtime.start(...names.map((name) => join(home, name)));
    return { runtime, events };
  };
  const run = async (...names) => {
    const { runtime, events } = await start(names);
    await runtime.run();
    await runtime.shutdown();
    return events;
  };
  const steps = () =>
    tool
      .calls()
      .map(([step]) => step)
      .join(" ");
  const stepsOf = (name) => run(name).then(steps);
  return { tool, home, state, start, run, steps, stepsOf };
}

t.test("only what has not been done is done", async (t) => {
  const { tool, home, state, run, stepsOf } = bench({
    a: withSketch("A", `yield* log("main");`),
    b: withSketch("B"),
  });
  t.same((await run("a")).logs("a"), [
    "compiling the sketch of a",
    "Sketch uses 9 bytes",
    "uploading the sketch of a",
    "main",
  ]);
  const [build, sketch] = [`${home}/a/.cache/brezza-sketch`, `${home}/a/sketch`];
  t.same(tool.calls(), [
    ["compile", "--no-color", "--fqbn", FQBN, "--build-path", build, "--jobs", "2", sketch],
    ["upload", "--no-color", "--fqbn", FQBN, "--input-dir", build, "--port", "/dev/upload", sketch],
  ]);
  t.equal(await stepsOf("a"), "");
  t.equal(await stepsOf("b"), "compile upload");
  t.equal(await stepsOf("a"), "upload");
  t.equal(tool.mcu(), "A");

  for (const [file, expected] of Object.entries({
    "a/sketch/README.md": "",
    "a/sketch/src/more.h": "compile upload",
    "a/lib/lib.h": "compile upload",
    ".arduino15/packages/arduino/hardware/zephyr/9.0.0/boards.txt": "compile upload",
    "ArduinoApps/other/.cache/sketch/sketch.ino.elf": "upload",
    "state/mcu.json": "upload",
  })) {
    writeFiles(home, { [file]: "new" });
    t.equal(await stepsOf("a"), expected, file);
  }
  rmSync(join(home, "a/.cache"), { recursive: true });
  t.equal(await stepsOf("a"), "compile upload");
  await cli(["arduino", "upload"], { env: { BREZZA_STATE: state } });
  tool.calls();
  t.equal(await stepsOf("a"), "upload", "after brezza arduino upload");
});

t.test("a failure is final and names its cause, and half an upload never counts", async (t) => {
  const { tool, home, start, run, steps, stepsOf } = bench({
    a: withSketch("A"),
    b: withSketch("B"),
    typo: withSketch("TYPO"),
  });
  await stepsOf("a");
  const typo = await run("typo");
  t.same(typo.states("typo"), ["starting", "failed"]);
  t.match(typo.reason("typo"), /does not compile: sketch\/sketch.ino:1:1: error: 'TYPO'/);
  t.equal(await stepsOf("a"), "compile", "that of typo, which left the MCU alone");

  writeFiles(tool.folder, { fail: "" });
  t.match((await run("b")).reason("b"), /could not be uploaded: Failed uploading/);
  rmSync(join(tool.folder, "fail"));
  steps();
  t.equal(await stepsOf("a"), "upload");

  writeFiles(tool.folder, { hang: "" });
  const { runtime, events } = await start(["b"]);
  await events.until(() => /^pid/.test(events.logs("b").at(-1) ?? ""));
  await runtime.shutdown();
  t.ok(await allEnd([Number(events.logs("b").at(-1)?.slice(4))]));
  rmSync(join(tool.folder, "hang"));
  steps();
  t.equal(await stepsOf("b"), "upload");

  process.env.PATH = home;
  t.match((await run("a")).reason("a"), /needs arduino-cli, which is not installed.*https:/);
});

t.test("apps share a sketch, and one with another is refused", async (t) => {
  const { tool, home, start, steps } = bench({
    a: withSketch("A", STAYS),
    copy: withSketch("A", `throw new Error("again");`, { restart_limit: 2, restart_delay: "0ms" }),
    other: withSketch("B"),
    lamp: { main: "", settings: { uses: ["led3"] } },
    both: withSketch("A", "", { uses: ["led3"] }),
  });
  const { runtime, events } = await start(["a", "copy", "other", "lamp", "both"]);
  await events.until(() => events.states("copy").includes("failed"));
  t.equal(steps(), "compile upload", "also through restarts");
  t.match(events.reason("copy"), /again/);
  t.match(
    events.reason("other"),
    /other needs the sketch of other, but a runs with the sketch of a/,
  );
  t.match(events.reason("lamp"), /lamp needs the companion sketch, but a runs/);
  t.match(events.reason("both"), /app.yaml:2: "led3" needs the companion sketch/);

  await runtime.stop("a");
  await runtime.start(join(home, "lamp"));
  await runtime.run();
  await runtime.shutdown();
  t.match(tool.mcu(), /Bridge/);
});

t.test("a watched sketch is uploaded when it changes", async (t) => {
  const { tool, home, start } = bench({ a: withSketch("TYPO", STAYS) });
  const { runtime, events } = await start(["a"], { watch: true });
  await events.until(() => events.states("a").includes("failed"));
  for (const [index, text] of ["one", "two"].entries()) {
    writeFiles(home, { "a/sketch/sketch.ino": text });
    await events.until(
      () => events.states("a").filter((state) => state === "running").length > index,
    );
    t.equal(tool.mcu(), text);
  }
  await runtime.shutdown();
});

t.test("a board without an FQBN uploads nothing", async (t) => {
  const { run, steps } = bench({ a: withSketch("A") }, "");
  t.match((await run("a")).logs("a"), [/does not upload the sketch/]);
  t.equal(steps(), "");
});

t.test("brezza arduino passes on words, exit status and signals", async (t) => {
  const { tool, home } = bench({});
  const words = ["--format", "json", "--help", "--version", "--", "a b", "", "--config"];
  t.match(await cli(["--env", "arduino", "arduino", ...words]), {
    status: 7,
    stderr: "unknown command",
  });
  t.same(tool.calls(), [words]);

  const { child, printed, done } = startCli(["arduino", "monitor"]);
  await printed(/pid \d+\n/);
  child.kill("SIGTERM");
  t.ok(await allEnd([Number((await done).stdout.slice(4))]));
  t.equal(child.signalCode, "SIGTERM");
  t.match(await cli(["arduino"], { env: { PATH: home } }), { status: 2, stderr: /not installed/ });
});

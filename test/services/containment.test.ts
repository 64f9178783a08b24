/** Apps that go wrong in every way, each in a real process, beside two that must not notice. */
import { existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import t from "tap";
import { childrenOf } from "../../services/process/process-stats.ts";
import { appFiles, bootApps, REAL_TIME, runApps, withSettings } from "../support/apps.ts";
import { eventsOf, startCli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { allEnd, isAlive } from "../support/processes.ts";
import { eventually } from "../support/wire.ts";

const NODE =
  `import { writeSync } from "node:fs"; import { serialize } from "node:v8"; import { spawn } from "node:child_process";
  const send = (message) => { const body = serialize(message), head = Buffer.alloc(4); head.writeUInt32LE(body.length); writeSync(3, Buffer.concat([head, body])); };`.replace(
    "\n",
    "",
  );
const IDLE = "yield* sleep(FOREVER);";
const forging = (message) => ({ before: NODE, main: `send(${message}); ${IDLE}` });
const call = (name, target) =>
  `{ type: "call", id: 1, name: "${name}", target: ${target}, args: [], priority: 5 }`;

const culprits = {
  loop: [
    { settings: { watchdog: "300ms" }, main: "for (;;);" },
    /^watchdog: it did not let its scheduler run for 0.3 s/,
  ],
  heap: [
    {
      settings: { memory: "48MB" },
      main: "for (const all = []; ; ) all.push({ text: [all.length] });",
    },
    /^out of memory: .* limit of 48 MB/,
  ],
  buffers: [
    {
      settings: { memory: "48MB" },
      main: "for (const all = []; ; ) { all.push(Buffer.alloc(1 << 22, 1)); yield* sleep(5); }",
    },
    /^out of memory: .* limit of 48 MB/,
  ],
  untouched: [
    {
      settings: { memory: "48MB" },
      main: "for (const all = []; ; ) all.push(new ArrayBuffer(1 << 26));",
    },
    /^out of memory/,
  ],
  exits: ["process.exit(3);", /process.exit with exit code 3/],
  "really-exits": ["globalThis.process.exit(4);", /its process ended with exit code 4/],
  killed: [`process.kill(process.pid, "SIGKILL");`, /killed by SIGKILL/],
  rejects: [`Promise.reject(new Error("stray")); ${IDLE}`, /^ts\/main.ts:3:\d+: stray/],
  garbage: [
    { before: NODE, main: `writeSync(3, "not a frame at all"); ${IDLE}` },
    /broke the protocol of its channel.*a message of \d+ bytes/,
  ],
  nonsense: [forging(`{ type: "log", level: 7 }`), /broke the protocol.*not part of the protocol/],
  forged: [forging(call("msgq.purge", 7)), /a forged handle, 7, in msgq.purge/],
  thief: [forging(call("msgq.purge", `"numbers"`)), /a forged handle, "numbers", in msgq.purge/],
  climber: [
    forging(call("thread.create", `"bridge"`)),
    /it sent thread.create on service "bridge"/,
  ],
};

const neighbours = {
  source: {
    settings: { isolation: "thread", objects: { numbers: { type: "msgq", max_msgs: 4 } } },
    main: `const numbers = yield* msgq.open("numbers"); for (let n = 0; ; n++) { yield* msgq.put(numbers, n); yield* sleep(5); }`,
  },
  sink: {
    settings: { uses: ["numbers"] },
    main: `const numbers = yield* msgq.open("numbers"); for (;;) yield* log(yield* msgq.get(numbers));`,
  },
};

const unruly = {
  flood: `for (let n = 0; n < 30_000; n++) console.log("x"); ${IDLE}`,
  "raw-flood": { before: NODE, main: `writeSync(1, "y\\n".repeat(30_000)); ${IDLE}` },
  deaf: {
    before: NODE,
    settings: { grace: "200ms" },
    main: `process.removeAllListeners("SIGTERM"); process.on("SIGTERM", () => {}); yield* log(spawn("sleep", ["600"]).pid); ${IDLE}`,
  },
};

t.test(
  "each culprit ends with a reason that names the cause, and its neighbours miss no message",
  async (t) => {
    const specs = Object.fromEntries(
      Object.entries(culprits).map(([name, [spec]]) => [name, spec]),
    );
    // Twenty processes start at once on a machine that may have two cores.
    const apps = withSettings(
      { ...neighbours, ...specs, ...unruly },
      { restart: "never", watchdog: "30s" },
    );
    const { runtime, events } = await bootApps(apps, REAL_TIME);
    const dropped = (app) =>
      events
        .logs(app)
        .map((line) => Number(/^(\d+) log lines were dropped/.exec(line)?.[1] ?? 0))
        .reduce((a, b) => a + b, 0);
    const accounted = (app, line) =>
      events.logs(app).filter((each) => each === line).length + dropped(app);
    await events.until(() =>
      Object.keys(culprits).every(
        (name) => runtime.apps().find(({ app }) => app === name).state === "failed",
      ),
    );
    await events.until(
      () =>
        events.all.at(-1).app === "sink" &&
        accounted("flood", "x") >= 30_000 &&
        accounted("raw-flood", "y") >= 30_000 &&
        events.logs("deaf").length > 0,
    );
    await runtime.shutdown();

    for (const [name, [, reason]] of Object.entries(culprits))
      t.match(events.reason(name), reason, name);
    t.same(
      [accounted("flood", "x"), accounted("raw-flood", "y")],
      [30_000, 30_000],
      "every line is shown or counted",
    );
    t.ok(dropped("flood") > 0 && dropped("raw-flood") > 0);
    t.match(events.changes("deaf").at(-1), {
      state: "stopped",
      reason: /did not end after SIGTERM .* so it was killed/,
    });

    const received = events.logs("sink").map(Number);
    t.ok(received.length > 0 && received.every((number, index) => number === index));
    t.same(events.states("sink"), ["starting", "running", "stopping", "stopped"]);
    t.ok(
      await allEnd([
        ...Object.keys(specs).map((name) => events.pid(name)),
        Number(events.logs("deaf")[0]),
      ]),
    );
  },
);

t.test(
  "a killed app's calls fail at once, its outputs go safe, and it gets its routes back",
  async (t) => {
    const { runtime, events } = await bootApps(
      {
        heater: {
          settings: {
            uses: ["bridge", "led1"],
            safe: { leds: { led1: "blue" }, calls: [["relay", false]] },
            restart_delay: "0ms",
          },
          setup: `yield* bridge.provide("relay", (on) => log("relay", on));`,
          main: `yield* log(yield* led.get("led1")); yield* led.set("led1", "red");
          yield* bridge.provide("hang", function* () { yield* log("called"); yield* sleep(FOREVER); });
          yield* log("ready"); ${IDLE}`,
        },
        caller: {
          settings: { isolation: "thread" },
          main: `for (let code = 2; code === 2; yield* sleep(10)) {
          try { yield* bridge.call("hang"); } catch (error) { code = error.code; if (code !== 2) yield* log(error.message); }
        }`,
        },
      },
      REAL_TIME,
    );
    await events.until(() => events.logs("heater").length === 3);
    process.kill(events.pid("heater"), "SIGKILL");
    await events.until(() => events.logs("heater").length === 6);
    await runtime.shutdown();
    t.same(events.logs("heater").slice(3), ["relay false", "blue", "ready", "relay false"]);
    t.match(events.logs("caller"), [/the provider of hang disconnected/]);
  },
);

t.test(
  "no child outlives a runtime that is killed, not even one that spins, or its own children",
  async (t) => {
    const main = `yield* log(spawn("sleep", ["600"]).pid); for (;;);`;
    const run = startCli(["run", "a", "--format", "json"], {
      cwd: folderWith(appFiles({ a: { before: NODE, settings: { watchdog: "off" }, main } })),
    });
    await run.printed(/"log".*\n/);
    run.child.kill("SIGKILL");
    const events = eventsOf((await run.done).stdout);
    t.ok(await allEnd([events.pid("a"), Number(events.logs()[0])]));
  },
);

t.test("a runtime that is killed leaves no socket folder of a Python app", async (t) => {
  const source = "import os, time\nprint(os.environ['APP_SOCKET'])\ntime.sleep(60)";
  const run = startCli(["run", "a", "--format", "json", "--bubblewrap", "off"], {
    cwd: folderWith(appFiles({ a: { files: { "python/main.py": source } } })),
  });
  await run.printed(/unix:.*\n/);
  run.child.kill("SIGKILL");
  const folder = dirname(
    eventsOf((await run.done).stdout)
      .logs("a")[0]
      .slice("unix://".length),
  );
  t.match(folder, /brezza-\w+$/);
  t.ok(await eventually(() => !existsSync(folder)));
});

t.test("SIGTERM from somebody else is a fault, after the finalizers", async (t) => {
  const main = `yield* onExit(log("tidied")); process.kill(process.pid, "SIGTERM"); ${IDLE}`;
  const events = await runApps(
    { a: { settings: { restart: "never" }, main } },
    "60 seconds",
    REAL_TIME,
  );
  t.match([events.logs(), events.reason("a")], [["tidied"], /killed by SIGTERM/]);
});

t.test("a dead process is released at once, though the app's Python is slow to stop", async (t) => {
  const stubborn =
    "import signal, time\nsignal.signal(15, lambda *_: None)\nprint('ready')\ntime.sleep(60)";
  const { runtime, events } = await bootApps(
    {
      both: {
        settings: { restart: "never", grace: "60s" },
        files: { "python/main.py": stubborn },
        main: `yield* bridge.provide("hang", function* () { yield* log("called"); ${IDLE} }); ${IDLE}`,
      },
      caller: {
        settings: { isolation: "thread", after: ["both"] },
        main: `for (;; yield* sleep(10)) { try { yield* bridge.callWith({ timeout: "50 seconds" }, "hang"); } catch (error) { if (error.code !== 2) return yield* log(error.code); } }`,
      },
    },
    { ...REAL_TIME, bubblewrap: false },
  );
  await events.until(() => events.logs("both").length === 2);
  const [python] = childrenOf(process.pid).filter((pid) =>
    readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("both/python/main.py"),
  );
  process.kill(events.pid("both"), "SIGKILL");
  await events.until(() => events.logs("caller").length > 0);
  t.same([events.logs("caller"), isAlive(python)], [["4"], true]);
  process.kill(python, "SIGKILL");
  await runtime.shutdown();
});

t.test("a terminal that closes stops the apps in order", async (t) => {
  const main = `yield* onExit(function* () { yield* log("tidying"); yield* sleep(100); yield* log("tidied"); }); yield* log("ready"); ${IDLE}`;
  const run = startCli(["run", "a"], { cwd: folderWith(appFiles({ a: main })) });
  for (const line of [/ready/, /tidying/]) {
    await run.printed(line);
    run.child.kill("SIGHUP");
  }
  t.match(await run.done, { status: 0, stdout: /tidied/ });
});

import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { startDaemon } from "brezza/runtime";
import t from "tap";
import { DaemonClient } from "../../api/daemon/client.ts";
import { logPaths } from "../../services/logs/log-file.ts";
import { Events } from "../support/apps.ts";
import { startCli } from "../support/cli.ts";
import { homeWith } from "../support/daemon.ts";
import { writeFiles } from "../support/files.ts";
import { eventually } from "../support/wire.ts";

const thread = { isolation: "thread" };
const stays = { main: `yield* log("up"); yield* sleep(FOREVER);`, settings: thread };
const remembered = (apps, extra = {}) =>
  JSON.stringify({ format: "brezza-daemon", version: 1, apps, default: null, ...extra });

/** A daemon in this process, where the commands of that home's user find it. */
async function embedded(t, cwd, options = {}) {
  const events = new Events();
  const places = { state: join(cwd, ".local/state/brezza"), apps: join(cwd, "ArduinoApps") };
  const daemon = await startDaemon({
    ...places,
    ...options,
    onEvent: (event) => events.add(event),
  });
  t.teardown(() => daemon.shutdown());
  await daemon.ready;
  return { daemon, events };
}

t.test("apps come back after a kill, and those that were stopped do not", async (t) => {
  const queued = `const jobs = yield* msgq.create({ name: "jobs", maxMsgs: 4 }); yield* msgq.put(jobs, 1); yield* log("up"); yield* sleep(FOREVER);`;
  const { cwd, run, json, startDaemon } = homeWith({
    one: { main: queued, settings: { watchdog: "1s" } },
    two: stays,
    wrong: "yield* ;",
  });
  t.match(await run("app", "start", "one"), {
    status: 1,
    stderr: /no daemon answers.*brezza daemon/,
  });

  const first = await startDaemon();
  t.teardown(() => first.child.kill("SIGKILL"));
  t.equal(statSync(join(cwd, ".local/state/brezza/daemon.sock")).mode & 0o777, 0o600);
  t.match(
    await Promise.all([
      run("app", "start", "user:one"),
      run("app", "start", "ArduinoApps/two"),
      run("app", "start", "wrong"),
      run("daemon"),
    ]),
    [
      { status: 0, stdout: "user:one is running." },
      { status: 0, stdout: "user:two is running." },
      { status: 1, stdout: /user:wrong is failed: ts\/main\.ts:3/ },
      { status: 2, stderr: /a daemon is running already/ },
    ],
  );
  t.same(await json("app", "stop", "two"), { id: "user:two", status: "stopped" });
  const [top, load] = await Promise.all([json("top"), json("cpu-load")]);
  t.match(
    top.apps.find(({ app }) => app === "one"),
    { state: "running", restarts: 0, pid: Number, memory: Number },
  );
  t.same(top.queues, [{ name: "jobs", kind: "msgq", used: 1, capacity: 4, app: "one" }]);
  t.match(
    top.threads.find(({ app, thread }) => app === "one" && thread === "main"),
    { state: "waits in a sleep" },
  );
  t.ok(load.load > 0 && load.apps.some(({ app }) => app === "one"));

  first.child.kill("SIGKILL");
  await first.done;
  const second = await startDaemon();
  t.teardown(() => second.child.kill("SIGKILL"));
  await second.printed(/one +up/);
  t.same(
    (await json("app", "list")).apps.map(({ id, status }) => `${id} ${status}`),
    ["user:one running", "user:two stopped", "user:wrong stopped"],
  );
  second.child.kill("SIGTERM");
  t.equal((await second.done).status, 0);
  t.match(
    readFileSync(join(cwd, ".local/state/brezza/daemon.json"), "utf8"),
    /"user:one",\s+"wish": "running"/,
  );
});

t.test("state of version 1 is restored in the order that the apps need", async (t) => {
  const { cwd } = homeWith({
    late: { ...stays, settings: { ...thread, after: ["early"] } },
    early: stays,
    usual: stays,
    off: stays,
    fresh: stays,
  });
  const wishes = [
    ["late", "running"],
    ["early", "running"],
    ["off", "stopped"],
    ["gone", "running"],
  ].map(([name, wish]) => ({ id: `user:${name}`, wish }));
  writeFiles(cwd, {
    ".local/state/brezza/daemon.json": remembered(wishes, { default: "user:usual" }),
  });
  const names = ({ runtime }) => runtime.apps().map(({ app }) => app);

  const { daemon, events } = await embedded(t, cwd);
  t.same(names(daemon), ["early", "late", "usual"]);
  t.match(events.logs("brezza"), [/gone was running, and is not there any more/]);
  await daemon.shutdown();
  t.same(names((await embedded(t, cwd, { startAll: true })).daemon).sort(), [
    "early",
    "fresh",
    "late",
    "usual",
  ]);
});

t.test("an app that cannot be launched keeps neither the daemon nor the others down", async (t) => {
  const { cwd } = homeWith({ python: stays, a: stays });
  const wishes = ["user:python", "user:a"].map((id) => ({ id, wish: "running" }));
  writeFiles(cwd, { ".local/state/brezza/daemon.json": remembered(wishes) });
  const { daemon, events } = await embedded(t, cwd);
  await events.until(() => events.logs("a").length > 0);
  t.same(events.states("python"), ["failed"]);

  await new DaemonClient(dirname(daemon.socket)).status();
  t.match(readFileSync(logPaths(join(cwd, "ArduinoApps/a")).current, "utf8"), '"message":"up"');
});

t.test("damaged state is put aside, and newer state is left alone", async (t) => {
  const { cwd } = homeWith({});
  const file = join(
    writeFiles(cwd, { ".local/state/brezza/daemon.json": remembered([], { version: 2 }) }),
    ".local/state/brezza/daemon.json",
  );
  await t.rejects(embedded(t, cwd), /daemon\.json: is from a newer brezza/);
  writeFileSync(file, '{"format": "brez');
  t.match((await embedded(t, cwd)).events.logs("brezza"), [/is damaged/]);
  t.equal(readFileSync(`${file}.damaged`, "utf8"), '{"format": "brez');
});

t.test(
  "restart reads the files again, logs follow with secrets masked, and a finished app is forgotten",
  async (t) => {
    const main = `yield* log("key", process.env.API_KEY, yield* properties.get("pin")); yield* sleep(FOREVER);`;
    const manifest =
      "bricks:\n- arduino:cloud_llm:\n    variables: { API_KEY: sk-12345 }\nbrezza: { isolation: thread, secrets: [pin] }\n";
    const { cwd, run } = homeWith({
      a: { main, files: { "app.yaml": manifest, "python/main.py": "" } },
      once: { main: "", settings: thread },
    });
    const { events } = await embedded(t, cwd, { bubblewrap: false });
    await run("props", "set", "ArduinoApps/a", "pin", "98765");
    await Promise.all([run("app", "start", "a"), run("app", "start", "once")]);
    const follower = startCli(["app", "logs", "a", "--follow"], { cwd });
    t.teardown(() => follower.child.kill("SIGKILL"));
    await follower.printed(/Z {2}key \*{8} \*{8}\n/);

    const source = join(cwd, "ArduinoApps/a/ts/main.ts");
    writeFileSync(source, readFileSync(source, "utf8").replace('"key"', '"new"'));
    await run("app", "restart", "a");
    await follower.printed(/new \*{8}/);
    follower.child.kill("SIGINT");
    t.equal((await follower.done).status, 0);
    t.notMatch(JSON.stringify(events.all), /12345|98765/);

    t.match(await run("app", "clean-cache", "a"), { status: 2, stderr: /is running.*--force/ });
    t.match(await run("app", "clean-cache", "a", "--force"), { status: 0 });
    t.same(
      [events.states("a").at(-1), existsSync(join(cwd, "ArduinoApps/a/.cache/brezza"))],
      ["stopped", false],
    );
    const memory = join(cwd, ".local/state/brezza/daemon.json");
    t.ok(await eventually(() => !readFileSync(memory, "utf8").includes("user:once")));
  },
);

t.test("export, import and clone need no daemon", async (t) => {
  const { run, json } = homeWith({ a: stays });
  t.match(await json("app", "export", "user:a", "a.zip"), { path: /a\.zip$/ });
  const [imported, cloned, escaping] = await Promise.all([
    json("app", "import", "a.zip"),
    json("app", "clone", "a", "My copy"),
    run("app", "export", "user:../a"),
  ]);
  t.match([imported.id, cloned.id], [/^user:a-\d{8}-\d{6}$/, "user:my-copy"]);
  t.match(escaping, { status: 2, stderr: /names no folder below/ });
});

t.test(
  "a taken port, a missing variable or device is reported before anything starts",
  async (t) => {
    const app = (yaml) => ({
      ...stays,
      files: { "app.yaml": `${yaml}\nbrezza: { isolation: thread }\n` },
    });
    const { cwd } = homeWith({
      a: app("ports: [47311]"),
      b: app("ports: [47311]"),
      c: app("bricks: [arduino:telegram_bot]"),
    });
    const { events } = await embedded(t, cwd, { startAll: true });
    await events.until(() => events.logs("a").length > 0);
    t.same([events.states("b"), events.states("c")], [["failed"], ["failed"]]);
    t.match(events.reason("b"), /app\.yaml:1: .*47311.* a\b/);
    t.match(events.reason("c"), /app\.yaml:1: .*TELEGRAM_BOT_TOKEN/);
  },
);

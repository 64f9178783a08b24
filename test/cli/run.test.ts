import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import t from "tap";
import { appFiles } from "../support/apps.ts";
import { cli, eventsOf, startCli } from "../support/cli.ts";
import { folderWith, ROOT } from "../support/files.ts";

t.test("an hour of the examples prints the same bytes twice", async (t) => {
  const cwd = folderWith();
  cpSync(join(ROOT, "apps"), cwd, {
    recursive: true,
    filter: (path) => !/\/(\.cache|data)$/.test(path),
  });
  const run = () =>
    cli(["run", "blink", "thermostat", "--virtual-time", "--for", "1h", "--format", "json"], {
      cwd,
    });
  const infer = () =>
    cli(["run", "gestures", "thermostat", "--virtual-time", "--for", "20s"], { cwd });
  t.equal(
    ...((await Promise.all([infer(), infer()])).map(({ stdout }) => stdout) as [string, string]),
    "with a model's process too",
  );
  const first = await run();
  t.same([first.status, first.stderr], [0, ""]);
  t.ok(first.stdout === (await run()).stdout, "built, then cached");
  const events = eventsOf(first.stdout);
  t.same(events.logs("blink").slice(0, 3), ["on", "off", "on"]);
  t.equal(events.logs("thermostat").length, 7200);
  t.ok(events.logs("thermostat").includes("19.0 °C, 45 %, heater on"));
  t.same(Object.keys(events.lines()[0]), ["t", "app", "event", "level", "message"]);
});

for (const signal of ["SIGINT", "SIGTERM"] as const) {
  t.test(
    `${signal} stops the apps in reverse order, runs their finalizers and exits 0`,
    async (t) => {
      const main = `yield* onExit(log("bye")); yield* log("up"); yield* sleep(FOREVER);`;
      const run = startCli(["run", ".", "--format=json"], {
        cwd: folderWith(appFiles({ a: main, b: main })),
      });
      await run.printed(/"up".*"up"/s);
      run.child.kill(signal);
      const { status, stdout } = await run.done;
      t.equal(status, 0);
      t.same(
        eventsOf(stdout)
          .all.slice(-6)
          .map((event) => `${event.app} ${event.state ?? event.message}`),
        ["b stopping", "b bye", "b stopped", "a stopping", "a bye", "a stopped"],
      );
    },
  );
}

t.test("an unhandled rejection faults its app alone, and the run exits 1", async (t) => {
  const cwd = folderWith(
    appFiles({
      a: {
        settings: { restart: "never" },
        main: `Promise.reject(new Error("stray")); yield* sleep(FOREVER);`,
      },
      b: `yield* sleep(100); yield* log("fine");`,
    }),
  );
  const { status, stdout } = await cli(["run", "."], { cwd });
  t.equal(status, 1);
  t.match(stdout, /a +\[failed\] .*ts\/main.ts:3:\d+: stray/);
  t.match(stdout, /b +fine/);
});

t.test("an app's text cannot steer the terminal or pose as another app", async (t) => {
  const cwd = folderWith(appFiles({ a: String.raw`yield* log("\x1b[2Jone\rx\ntwo");` }));
  const { stdout } = await cli(["run", "a", "--virtual-time"], { cwd });
  t.match(stdout, "    0.000  a               \\x1b[2Jone\\x0dx\n    0.000  a               two\n");
});

t.test("the run stops when its reader goes away", async (t) => {
  const run = startCli(["run", "a"], {
    cwd: folderWith(appFiles({ a: `for (;;) { yield* log("x"); yield* sleep(5); }` })),
  });
  await run.printed(/x/);
  run.child.stdout.destroy();
  t.match(await run.done, { status: 0, stderr: /^$/ });
});

t.test("a config file that Notepad has renamed is not passed over", async (t) => {
  const { status, stderr } = await cli(["config"], { cwd: folderWith({ "brezza.yaml.txt": "" }) });
  t.same([status, stderr], [2, "brezza: brezza.yaml.txt: rename it to brezza.yaml\n"]);
});

t.test("a flag beats a variable, which beats the config file", async (t) => {
  const cwd = folderWith({
    ...appFiles({ a: "for (;;) yield* sleep(100);" }),
    "brezza.yaml": "for: 1s\nvirtual-time: true\nformat: json",
  });
  const end = async (args, env = {}) =>
    eventsOf((await cli(["run", "a", ...args], { cwd, env })).stdout).all.at(-1).t;
  t.equal(await end([]), 1000);
  t.equal(await end([], { BREZZA_FOR: "2s" }), 2000);
  t.equal(await end(["--for", "1.5m"], { BREZZA_FOR: "2s" }), 90_000);
});

t.test("bad usage and bad input exit 2, with a message and no stack", async (t) => {
  const cwd = folderWith({
    ...appFiles({ "one/a": "", "two/a": "", broken: { main: "", settings: { restrat: "never" } } }),
    "old/app.yml": "",
    "bad.yaml": "\nsede: 1",
  });
  for (const [args, message] of [
    ["run", /missing required argument.*\nFor example: brezza run demo/],
    ["rnu", /Did you mean run/],
    ["run nowhere", /nowhere: cannot be searched for apps: no such file/],
    ["run old", /rename app.yml to app.yaml/],
    ["run one/a/ts", /name the app's own folder, "one\/a"/],
    ["deploy one/a", /is an app, and no host; write brezza deploy USER@HOST --apps one\/a/],
    ["run one --dashboard-port 0 --virtual-time", /--dashboard: virtual time would not wait/],
    ["run one two", /same folder name/],
    ["run broken", /app.yaml:2: brezza.restrat is not a known key; did you mean "restart"/],
    ["run one --for 10", /--for: "10" will not do; it must be a time with its unit/],
    ["run one --config bad.yaml", /bad.yaml:2: sede: is no setting; did you mean "seed"/],
  ] as const) {
    const { status, stdout, stderr } = await cli(args.split(" "), { cwd });
    t.same([status, stdout], [2, ""], args);
    t.match(stderr, message);
    t.notMatch(stderr, /^\s+at /m);
  }
});

t.test(
  "what a package prints, and an error with no frame of the app, are still the app's",
  async (t) => {
    const files = {
      "node_modules/noisy/package.json": `{"name":"noisy"}`,
      "node_modules/noisy/index.js": `console.log("raw");`,
    };
    const main = `Promise.reject("bare"); yield* sleep(FOREVER);`;
    const cwd = folderWith(
      appFiles({ a: { files, before: `import "noisy";`, settings: { restart: "never" }, main } }),
    );
    const events = eventsOf((await cli(["run", "a", "--format", "json"], { cwd })).stdout);
    t.same([events.logs("a"), events.reason("a")], [["raw"], "bare"]);
  },
);

t.test("a reader that does not read stalls no app, and is told what it missed", async (t) => {
  const main = `for (let n = 0; n < 9000; n++) yield* log("x".repeat(250)); writeFileSync(process.env.APP_HOME + "/done", "");`;
  const spec = {
    before: `import { writeFileSync } from "node:fs";`,
    settings: { isolation: "thread" },
    main,
  };
  const names = ["a", "b", "c"];
  const cwd = folderWith(appFiles(Object.fromEntries(names.map((name) => [name, spec]))));
  const run = startCli(["run", ".", "--format", "json"], { cwd });
  run.child.stdout.pause();
  while (!names.every((name) => existsSync(join(cwd, name, "done")))) await delay(20);
  run.child.stdout.resume();
  const events = eventsOf((await run.done).stdout);
  const [, dropped] = /^(\d+) lines were dropped: this output is read too slowly/.exec(
    events.logs("brezza")[0],
  );
  t.equal(events.logs().length - 1 + Number(dropped), 27_000);
  t.same(
    names.map((name) => events.states(name).at(-1)),
    ["stopped", "stopped", "stopped"],
  );
});

t.test("damaged compiled code in the cache is not used", async (t) => {
  const env = { XDG_CACHE_HOME: folderWith() };
  await cli(["--version"], { env });
  const [name] = readdirSync(join(env.XDG_CACHE_HOME, "brezza"));
  const path = join(env.XDG_CACHE_HOME, "brezza", name);
  const damaged = readFileSync(path).fill(0, 4096, 40_000);
  writeFileSync(path, damaged);
  t.equal((await cli(["--version"], { env })).status, 0);
  t.notOk(readFileSync(path).equals(damaged));
});

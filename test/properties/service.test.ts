import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { appFiles, bootApps, runApps } from "../support/apps.ts";
import { cli, eventsOf, startCli } from "../support/cli.ts";
import { folderWith, ROOT } from "../support/files.ts";

const props = (cwd, ...args) => cli(["props", ...args], { cwd });
const stored = (key, value, version = 1) =>
  JSON.stringify({ format: "brezza-property", version, key, value });

t.test("each layer wins over those before it, and explain shows them all", async (t) => {
  const NAMES = [
    "defaults",
    "board",
    "app.yaml",
    "@bench",
    "@lab",
    "environment",
    "command line",
    "stored",
  ];
  /** Layer n sets the keys from n on, so it wins key n. */
  const layer = (level, suffix = "") =>
    Object.fromEntries(
      NAMES.slice(level).map((_, at) => [`k-${level + at}${suffix}`, NAMES[level]]),
    );
  const main = `for (let n = 0; n < 8; n++) yield* log(yield* properties.get("k-" + n));`;
  const files = {
    "defaults.json": JSON.stringify({ ...layer(4, "@lab"), ...layer(0), "k-0@other": "no" }),
    "data/properties/any.json": stored("k-7", "stored"),
  };
  const cwd = folderWith({
    ...appFiles({
      "my-app": { main, files, settings: { properties: { ...layer(3, "@bench"), ...layer(2) } } },
    }),
    "board.yaml": JSON.stringify({ version: 1, name: "bench", properties: layer(1) }),
  });
  const env = Object.fromEntries(
    [5, 6, 7].map((n) => [`BREZZA_APP_MY_APP__K_${n}`, "environment"]),
  );
  const flags = ["--board", "board.yaml", "--env", "lab", "--format", "json"];
  const sets = [
    "--set",
    "my-app:k-6=command line",
    "--set",
    "k-7=command line",
    "--set",
    "other:k-0=no",
  ];
  const [run, explained] = await Promise.all([
    cli(["run", "my-app", ...flags, ...sets], { cwd, env }),
    cli(["props", "explain", "my-app", "k-7", ...flags, ...sets], { cwd, env }),
  ]);
  t.same(eventsOf(run.stdout).logs("my-app"), NAMES);
  const { value, layers } = JSON.parse(explained.stdout);
  t.equal(value, "stored");
  t.same(
    layers.map(({ layer }) => layer),
    NAMES.toReversed(),
  );
  t.match(
    layers.map(({ origin }) => origin),
    [/any\.json$/, "--set", "BREZZA_APP_MY_APP__K_7", /defaults\.json:1$/, /app\.yaml:2$/],
  );
});

t.test("values take the fallback's type, and what is stored is data", async (t) => {
  const main = `
    function* attempt(call) { try { return yield* call; } catch (error) { return error.message; } }
    yield* log([yield* properties.get("on", false), yield* properties.get("none", 5), yield* properties.get("none"), yield* properties.get("url")]);
    yield* log(yield* attempt(properties.get("url", 0)));
    yield* properties.set("note", "\${port}");
    yield* log(yield* properties.get("note"), yield* properties.get("quote"));
    yield* log(yield* attempt(properties.set("port.inner", 1)));
    yield* log(yield* attempt(properties.set("big", "x".repeat(20000))));`;
  const properties = {
    port: 80,
    on: "yes",
    url: "http://${board.name}:${port}",
    quote: "<${note:=}>",
  };
  const events = await runApps({ a: { main, settings: { properties } } });
  t.match(events.logs("a"), [
    "[ true, 5, undefined, 'http://sim:80' ]",
    /^EINVAL: .*app\.yaml:2: url must be a number/,
    /^\$\{port\} <\$\{port\}>$/,
    /^EINVAL: .*port/,
    /16384 characters at most/,
  ]);
});

t.test("a watcher sees each change once, and keeps the last good value", async (t) => {
  const main = `
    const level = yield* properties.watch("level", 1, function* (value) { yield* log("changed", value); });
    const all = yield* properties.watchAll();
    for (const value of [2, 2, "many", 3, undefined]) {
      yield* value === undefined ? properties.unset("level") : properties.set("level", value);
      yield* properties.set("other", String(value));
      yield* sleep(1);
      yield* log(level.value);
    }
    yield* log(all.value.map(({ key }) => key).sort().join());`;
  const events = await runApps({ a: main });
  const logs = events
    .logs("a")
    .map((line) => line.replace(/^EINVAL: .*level must be a number.*stays as it was$/, "wrong"));
  t.same(logs, [
    "changed 2",
    "2",
    "2",
    "wrong",
    "2",
    "changed 3",
    "3",
    "changed 1",
    "1",
    "board.name,other",
  ]);
});

t.test("two spellings of a key are one stored value", async (t) => {
  const main = `
    yield* properties.set("rooms[01]name", "hall");
    yield* log(yield* properties.get("rooms[1].name"));
    yield* properties.unset("rooms[1].name");
    yield* log(yield* properties.get("rooms[1].name", "gone"));`;
  t.same((await runApps({ a: main })).logs("a"), ["hall", "gone"]);
});

t.test("an app binds its properties with a Schema", async (t) => {
  const before = `import * as Schema from "effect/Schema"; import { bind } from "brezza/properties";`;
  const main = `
    const Settings = Schema.Struct({ mqtt: Schema.Struct({ port: Schema.Int, tls: Schema.Boolean, topics: Schema.Array(Schema.String) }) });
    yield* log(JSON.stringify(bind(Settings, yield* properties.all())));
    yield* log(yield* properties.get("mqtt.port", 0), yield* properties.get("mqtt.tls", false));`;
  const events = await runApps({
    a: {
      main,
      before,
      files: { "defaults.toml": '[mqtt]\nport = 1_883\ntls = "on"\ntopics = ["a", "b"]\n' },
    },
  });
  t.same(
    [events.reason("a"), events.logs("a")],
    [undefined, ['{"mqtt":{"port":1883,"tls":true,"topics":["a","b"]}}', "1883 true"]],
  );
});

t.test(
  "wrong files are reported before the start, and a damaged store costs only its own value",
  async (t) => {
    const files = {
      "data/properties/1.json": '{"key": "a", "val',
      "data/properties/2.json": stored("b", "new", 2),
      "data/properties/3.json": stored("c", "kept"),
    };
    const { runtime, events } = await bootApps({
      clash: {
        main: "",
        files: { "defaults.properties": "a=1\n" },
        settings: { properties: { a: { b: 2 } } },
      },
      misnamed: { main: "", files: { "defaults.yaml.txt": "" } },
      damaged: { main: `yield* log(yield* properties.get("c"));`, files },
    });
    await runtime.run();
    await runtime.shutdown();
    t.match(events.reason("clash"), /app\.yaml:2.*defaults\.properties:1/);
    t.match(events.reason("misnamed"), /rename it to defaults\.yaml$/);
    t.match(events.logs("damaged"), [
      /1\.json: is damaged/,
      /2\.json: has version 2, .*; update brezza/,
      "kept",
    ]);
  },
);

t.test("an app finds nothing of another's, and secrets are masked", async (t) => {
  const spy = `yield* log(JSON.stringify([yield* properties.all(), process.env]));`;
  const settings = {
    secrets: ["db.password", "token"],
    properties: { url: "db://me:${db.password}@host", token: "${a:=s3cr3t}", use: "-t ${token}" },
  };
  const cwd = folderWith(
    appFiles({
      vault: { main: `yield* log((yield* properties.get("url")).length);`, settings },
      spy,
      thread: { main: spy, settings: { isolation: "thread" } },
    }),
  );
  const env = { BREZZA_APP_VAULT__DB_PASSWORD: "hunter22" };
  const [run, dump] = await Promise.all([
    cli(["run", ".", "--format", "json"], { cwd, env }),
    cli(["props", "dump", "vault"], { cwd, env }),
  ]);
  const events = eventsOf(run.stdout);
  t.same(events.logs("vault"), [String("db://me:hunter22@host".length)]);
  for (const app of ["spy", "thread"]) {
    t.match(events.logs(app), [/board\.name.*APP_HOME/]);
    t.notMatch(events.logs(app)[0], /hunter22|VAULT|db\.password/);
  }
  t.equal(
    dump.stdout,
    "board.name=sim\ndb.password=********\ntoken=********\nurl=db://me:********@host\nuse=-t ********\n",
  );
});

t.test("of two apps that would get the same variables, the second is refused", async (t) => {
  const events = await runApps({ "My App": "", "my-app": "", myapp: "" });
  t.match(events.reason("my-app"), "would share the variables BREZZA_APP_MY_APP__* with My App");
  for (const app of ["My App", "myapp"]) t.equal(events.states(app).at(-1), "stopped");
});

t.test("a secret is masked before properties are used, and where a line is cut", async (t) => {
  const main = `yield* log("0pen-sesame");
    yield* log("x".repeat(16_378) + "0pen-sesame" + "x".repeat(99));
    process.stdout.write("x".repeat(16_380) + "0pen-");
    process.stdout.write("sesame\\n");
    throw new Error("0pen-sesame".repeat(999));`;
  const settings = { secrets: ["key"], properties: { key: "0pen-sesame" }, restart: "never" };
  const events = await runApps({ vault: { main, settings } });
  t.match(events.logs("vault"), [
    /^\*{8}$/,
    /x\*{8}… \(104 more characters\)$/,
    /x\*{8}…$/,
    /^…\*{8}$/,
  ]);
  t.match(events.reason("vault"), /\*{8}.{0,3}… \(\d+ more characters\)$/);
});

t.test(
  "the thermostat's set point changes while it runs, and outlasts a kill and a full disk",
  async (t) => {
    const cwd = folderWith();
    cpSync(join(ROOT, "apps/thermostat"), join(cwd, "thermostat"), {
      recursive: true,
      filter: (path) => !/\/(data|\.cache)$/.test(path),
    });
    const run = startCli(["run", "thermostat"], { cwd });
    await run.printed(/heater/);
    t.match(await props(cwd, "set", "thermostat", "set_point", "-5"), { status: 0, stderr: /^$/ });
    await run.printed(/set point -5 °C/);
    run.child.kill("SIGKILL");
    await run.done;

    const command = [
      process.execPath,
      join(ROOT, "dist/cli.cjs"),
      "props",
      "set",
      "thermostat",
      "set_point",
      "30",
    ];
    const full = spawnSync("sh", ["-c", 'ulimit -f 0; exec "$@"', "sh", ...command], {
      cwd,
      encoding: "utf8",
      env: { PATH: process.env.PATH },
    });
    t.match(full, { status: 2, stderr: /set_point cannot be stored, and keeps its value/ });
    const folder = join(cwd, "thermostat/data/properties");
    t.same(
      readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777),
      [0o600],
    );

    const again = await cli(["run", "thermostat", "--virtual-time", "--for", "6s"], { cwd });
    t.match(again.stdout, /19\.0 °C, 45 %, heater off/);
    t.notMatch(again.stdout, /heater on/);
  },
);

t.test("props reads and changes files", async (t) => {
  const cwd = folderWith({
    "platform.txt": "# tools\ncc=gcc\ncc.windows=gcc.exe\nrecipe={cc} -mmcu={build.mcu} {source}\n",
    "boards.txt": "mini.build.mcu=m8\nmaxi.build.mcu=m32\n",
    "a.yaml": "host: a\nhost@lab: b\nurl: ${host}:${port:=80}\n",
  });
  const results = await Promise.all([
    props(
      cwd,
      "get",
      "platform.txt",
      "recipe",
      "--expand",
      "--merge",
      "boards.txt#maxi",
      "--os",
      "windows",
    ),
    props(cwd, "get", "a.yaml", "url", "--expand", "--env", "lab"),
    props(cwd, "get", "boards.txt", "mini.biuld.mcu"),
    props(cwd, "dump", "boards.txt/a.txt"),
  ]);
  t.match(results, [
    { stdout: "gcc.exe -mmcu=m32 {source}\n" },
    { stdout: "b:80\n" },
    { status: 2, stderr: /did you mean "mini.build.mcu"/ },
    { status: 2, stderr: /^brezza: boards.txt.a.txt: cannot be read: not a directory/ },
  ]);
  spawnSync(
    process.execPath,
    [join(ROOT, "dist/cli.cjs"), "props", "set", "boards.txt", "mini.build.mcu", "-"],
    {
      cwd,
      env: {},
      input: Buffer.from("\uFEFFm16\r\n", "utf16le"),
    },
  );
  t.equal(
    readFileSync(join(cwd, "boards.txt"), "utf8"),
    "mini.build.mcu=m16\nmaxi.build.mcu=m32\n",
  );
});

t.test("config shows where brezza's own settings come from", async (t) => {
  const cwd = folderWith();
  writeFileSync(join(cwd, "brezza.toml"), 'seed = 1\n"seed@lab" = 2\nhmac-key = "secret"\n');
  const [all, one] = await Promise.all([
    cli(["config", "--env", "lab"], { cwd }),
    cli(["config", "seed", "--format", "json"], {
      cwd,
      env: { BREZZA_SEED: "3", BREZZA_ENV: "lab" },
    }),
  ]);
  t.match(all.stdout, /env +lab +--env\nseed +2 +brezza\.toml:2\nhmac-key +\*{8} +brezza\.toml:3/);
  t.same(
    JSON.parse(one.stdout).layers.map(({ layer, value }) => [layer, value]),
    [
      ["environment", "3"],
      ["@lab", "2"],
      ["config file", "1"],
    ],
  );
});

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { basename, join } from "node:path";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import t from "tap";
import { cleanCache } from "../../services/apps/clean-cache.ts";
import { cloneApp } from "../../services/apps/clone.ts";
import { exportApp, exportAppTo } from "../../services/apps/export.ts";
import { importApp } from "../../services/apps/import.ts";
import { AlreadyExists, InputError } from "../../services/files/input-error.ts";
import { PropertyStore } from "../../services/properties/service/store.ts";
import { folderWith, writeFiles } from "../support/files.ts";
import { holds } from "../support/property.ts";

const appWith = (files = {}) =>
  writeFiles(join(folderWith(), "demo"), {
    "app.yaml": "name: My App\n",
    "ts/main.ts": "",
    ...files,
  });
const read = (...path) => readFileSync(join(...path), "utf8");
const listing = (folder) => readdirSync(folder, { recursive: true }).sort();
const python = (script, ...rest) =>
  execFileSync("python3", ["-S", "-W", "ignore", "-c", script, ...rest], { encoding: "utf8" });

async function shared(app, options = {}) {
  const parent = folderWith();
  return importApp(await exportAppTo(app, parent, options), { parent });
}

t.test("Python reads an export: one top folder, run bits, and links followed", async (t) => {
  const app = appWith({
    "run.sh": "é",
    ".cache/a": "",
    ".git/a": "",
    "data/a": "",
    "assets/data/a": "",
  });
  chmodSync(join(app, "run.sh"), 0o755);
  const links = { self: ".", up: "..", loop: "loop", gone: "nowhere", lib: folderWith({ b: "" }) };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(app, name));
  const zip = await exportAppTo(app, app);
  t.type(await exportAppTo(app, app).catch((error) => error), AlreadyExists);
  t.equal(await exportAppTo(app, zip, { overwrite: true }), join(app, "my-app.zip"));

  const script = `import json, sys, zipfile
z = zipfile.ZipFile(sys.argv[1])
print(json.dumps({i.filename: [bool(i.external_attr >> 16 & 0o100), z.read(i).decode()] for i in z.infolist() if not i.is_dir()}))`;
  t.strictSame(JSON.parse(python(script, zip)), {
    "my-app/app.yaml": [false, "name: My App\n"],
    "my-app/assets/data/a": [false, ""],
    "my-app/lib/b": [false, ""],
    "my-app/run.sh": [true, "é"],
    "my-app/ts/main.ts": [false, ""],
  });
  const copy = await shared(app, { includeData: true });
  t.ok(statSync(join(copy, "run.sh")).mode & 0o100);
  t.ok(existsSync(join(copy, "data/a")));
});

t.test("a stream outlives a file that is removed, and may be dropped", async (t) => {
  const app = appWith({ "z.db-wal": "" });
  const { fileName, stream } = await exportApp(app);
  rmSync(join(app, "z.db-wal"));
  const parent = folderWith({ upload: await buffer(stream) });
  const copy = await importApp(join(parent, "upload"), { parent, zipName: fileName });
  t.same(listing(copy), ["app.yaml", "ts", "ts/main.ts"]);

  const dropped = (await exportApp(app)).stream;
  await once(dropped, "readable");
  await once(dropped.destroy(), "close");
});

t.test("secrets leave app.yaml, and nothing else does", async (t) => {
  const manifest = (secret, block) => `# Mine
name:  Secrets
keys: &keys { API_KEY: ${secret}, LANGUAGE: en }
token: &token ${secret} # from the bot
bricks:
- arduino:cloud_asr:
    variables: { <<: *keys, API_KEY: ${secret} }
- arduino:telegram_bot:
  variables: { TELEGRAM_BOT_TOKEN: *token }
- pump:
    variables:
      PIN: ${block}
      RATE: 007
brezza:
  secrets: [mqtt.password, keys]
  properties:
    mqtt@sim: { password: ${secret}, passwords: 2 }
    mqtt.password: ${secret}
    keys: [${secret}]
---
bricks: [arduino:cloud_asr: { variables: { API_KEY: ${secret} } }]
`;
  const written = manifest("hunter2", "|\n        hunter2");
  const app = appWith({
    "app.yaml": written,
    "bricks/pump/brick_config.yaml": "id: pump\nvariables: [{ name: PIN, secret: True }]",
    "old/app.yaml": "bricks: [arduino:cloud_llm: { variables: { API_KEY: hunter2 } }]",
  });
  symlinkSync("app.yaml", join(app, "link.yaml"));
  const copy = await shared(app);
  t.equal(read(copy, "app.yaml"), manifest('""', '""'));
  t.notMatch(read(copy, "link.yaml") + read(copy, "old/app.yaml"), "hunter2");
  t.equal(read(app, "app.yaml"), written);

  writeFiles(app, { "bricks/pump/brick_config.yaml": "id: [" });
  await t.rejects(exportApp(app), /brick_config.yaml:1: .*\n.*is not exported/);
});

const WITH_SECRET = { "app.yaml": "name: a\nbrezza: { secrets: [db.key] }" };

t.test("secrets leave the defaults in each dialect", async (t) => {
  const forms = {
    properties: ["# c\ndb.key = <s>\ndb.key=<s\\\n  s>\ndb.key@sim:<s>\ndb.host=h\n", ""],
    yaml: ["db: # c\n  key: <s>\n  key@sim: <'s'>\n  host: h\n", '""'],
    toml: ['[db] # c\nkey = <"""s\ns""">\nhost = "h"\n["db@sim"]\nkey = { a = [<1>] }\n', '""'],
    JSON: ['{ "db": { "key": <"s">, "host": "h" }, "db.key@sim": [<1>] }', '""'],
  };
  for (const [type, [form, empty]] of Object.entries(forms)) {
    const file = `defaults.${type}`;
    const copy = await shared(appWith({ ...WITH_SECRET, [file]: form.replace(/[<>]/g, "") }));
    t.equal(read(copy, file), form.replace(/<[^>]*>/g, empty), type);
  }
  const broken = appWith({ ...WITH_SECRET, "defaults.toml": "\ndb.key = s" });
  await t.rejects(exportApp(broken), /defaults.toml:2: .*\n.*is not exported/);
});

t.test("stored secrets stay behind, as do files that might hold one", async (t) => {
  const app = appWith({ ...WITH_SECRET, "data/properties/damaged.json": '{"value":"hunter2' });
  await new PropertyStore(app).write("db.key", "hunter2");
  await new PropertyStore(app).write("db.host", "h");
  const folder = join(await shared(app, { includeData: true }), "data/properties");
  t.same(
    readdirSync(folder).map((name) => JSON.parse(read(folder, name)).key),
    ["db.host"],
  );
});

const APP = [
  ["a/app.yaml", "name: A"],
  ["a/python/main.py", ""],
];
/** Entries are a name, a text, a mode, and the size to claim. */
const GOOD = {
  "Flat Zip": [
    ["app.yaml", "name: A"],
    ["./python/main.py", ""],
  ],
  windows: [
    ["My App\\app.yaml", "\uFEFFname: A\r\n"],
    ["My App\\python\\", ""],
    ["My App\\python\\main.py", ""],
  ],
  macos: [
    ["__MACOSX/a/._app.yaml", ""],
    ["a/.DS_Store", ""],
    ["a/.cache/python", "x", 0o120777],
    ["ab/c", ""],
    ...APP,
  ],
};
const BAD = {
  parent: [[...APP, ["a/../../x", ""]], /leads out/],
  backslashes: [[...APP, ["a\\..\\..\\x", ""]], /leads out/],
  absolute: [[...APP, [join(folderWith(), "x"), ""]], /leads out/],
  drive: [[...APP, ["C:\\x", ""]], /leads out/],
  link: [[...APP, ["a/l", "..", 0o120777], ["a/l/x", ""]], /"l" is a link/],
  twice: [[...APP, ["a/./app.yaml", "name: B"]], /"app.yaml" twice/],
  folder: [[...APP, ["a/app.yaml/x", ""]], /"app.yaml" twice/],
  large: [[...APP, ["a/x", "", 0, 101 << 20]], /100 MiB/],
  total: [[...APP, ...Array.from({ length: 11 }, (_, n) => [`a/${n}`, "", 0, 100 << 20])], /1 GiB/],
  liar: [[...APP, ["a/x", "x".repeat(50_000), 0, 10]], /"a\/x" is damaged \(too many bytes/],
  many: [
    [...APP, ...Array.from({ length: 340 }, (_, n) => [`a/${n}${"/d".repeat(60)}`, ""])],
    /more than 20000/,
  ],
  deep: [APP.map(([name, text]) => [`b/${name}`, text]), /has no app.yaml/],
  two: [[...APP, ["b/app.yaml", ""]], /"a" and "b"/],
  nameless: [[["a/app.yaml", "name: ' '"], APP[1]], /^nameless.zip\/app.yaml:1: .*needs a name/],
  broken: [[APP[0]], /^broken.zip: the app has no program/],
};
const zips = folderWith({
  "zips.json": JSON.stringify([
    ...Object.entries(GOOD),
    ...Object.entries(BAD).map(([name, [entries]]) => [name, entries]),
  ]),
});
python(
  `import json, os, sys, zipfile
os.chdir(sys.argv[1])
def add(z, name, text, mode=0, claim=None):
    info = zipfile.ZipInfo(name)
    info.external_attr = mode << 16
    z.writestr(info, text, zipfile.ZIP_DEFLATED)
    info.file_size = claim or info.file_size
for name, entries in json.load(open("zips.json", encoding="utf-8")):
    with zipfile.ZipFile(name + ".zip", "w") as z:
        for entry in entries: add(z, *entry)`,
  zips,
);

t.test("zips import as desktops make them, beside an app of the same name", async (t) => {
  const parent = folderWith();
  const imported = (name) => importApp(join(zips, `${name}.zip`), { parent });
  for (const name of Object.keys(GOOD))
    t.same(listing(await imported(name)), ["app.yaml", "python", "python/main.py"], name);
  t.same(readdirSync(parent).sort(), ["a", "flat-zip", "my-app"]);
  t.match(basename(await imported("macos")), /^a-\d{8}-\d{6}$/);
});

t.test("a bad zip is refused, and leaves nothing behind", async (t) => {
  const folder = folderWith();
  for (const [name, [, message]] of Object.entries(BAD)) {
    const options = { parent: join(folder, "new/apps"), zipName: `${name}.zip` };
    await t.rejects(
      importApp(join(zips, `${name}.zip`), options),
      { name: "InputError", message },
      name,
    );
  }
  await t.rejects(importApp(join(zips, "zips.json"), { parent: folder }), /is not a zip/);
  t.same(listing(folder), []);
});

t.test("a damaged byte never changes a file unnoticed", async (t) => {
  const whole = await buffer((await exportApp(appWith({ "ts/main.ts": "export {};" }))).stream);
  const damage = fc.asyncProperty(
    fc.nat(whole.length - 1),
    fc.integer({ min: 1, max: 255 }),
    async (at, bits) => {
      const parent = folderWith({
        "a.zip": whole.map((byte, index) => (index === at ? byte ^ bits : byte)),
      });
      const result = await importApp(join(parent, "a.zip"), { parent }).catch((error) => error);
      if (result instanceof InputError) return readdirSync(parent).length === 1;
      return read(result, "app.yaml") + read(result, "ts/main.ts") === "name: My App\nexport {};";
    },
  );
  t.ok(await holds(damage, 30));
});

t.test("a clone has a folder of its own, and no data", async (t) => {
  const app = appWith({ "app.yaml": "name: A # mine\n", "data/a": "", ".cache/a": "" });
  chmodSync(join(app, "ts/main.ts"), 0o555);
  const parent = folderWith();
  await Promise.all([cloneApp(app, { parent }), cloneApp(app, { parent })]);
  const named = await cloneApp(app, { parent, name: "My Copy", icon: "🔴" });
  t.type(await cloneApp(app, { parent, name: "my copy" }).catch((error) => error), AlreadyExists);
  await t.rejects(cloneApp(app, { parent, icon: "x" }), /one emoji/);
  t.same(readdirSync(parent).sort(), ["demo-copy0", "demo-copy1", "my-copy"]);
  t.same(listing(named), ["app.yaml", "ts", "ts/main.ts"]);
  t.equal(read(named, "app.yaml"), "name: My Copy # mine\nicon: 🔴\n");
  t.equal(statSync(join(named, "ts/main.ts")).mode & 0o777, 0o755);
});

t.test("a cache is removed, and only the link of a deploy is followed", async (t) => {
  const app = appWith({ ".cache/a/b": "", "data/a": "" });
  const cache = join(app, ".cache");
  await cleanCache(app);
  await cleanCache(app);
  t.notOk(existsSync(cache));

  const home = folderWith({ ".local/share/brezza/cache/demo/a/b": "", "Documents/letter": "" });
  symlinkSync(join(home, "Documents"), cache);
  await cleanCache(app);
  t.same([existsSync(cache), readdirSync(join(home, "Documents"))], [false, ["letter"]]);
  symlinkSync(join(home, ".local/share/brezza/cache/demo"), cache);
  await cleanCache(app);
  t.same(readdirSync(cache), []);
  await t.rejects(cleanCache(folderWith()), /has no app.yaml/);
});

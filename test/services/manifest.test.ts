import { readFileSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { listApps } from "brezza/runtime";
import fc from "fast-check";
import t from "tap";
import { stringify } from "yaml";
import { jsonSchemas } from "../../scripts/json-schemas.ts";
import { loadApp } from "../../services/manifest/app-folder.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { holds } from "../support/property.ts";

const appWith = (yaml, others = {}) =>
  folderWith({ "app.yaml": yaml, "python/main.py": "", ...others });
const load = (yaml, others?) => loadApp(appWith(yaml, others));
const errorOf = (yaml, others?) => listApps(appWith(yaml, others)).broken_apps[0]?.error;

t.test("an empty file is an app with every default", async (t) => {
  const { name, ports, bricks, brezza } = load("").manifest;
  t.strictSame([name, ports, bricks], ["", [], []]);
  t.strictSame([brezza.uses, brezza.priority, brezza.restart], [["bridge"], 5, "on-failure"]);
});

t.test("every form of brick entry is read", async (t) => {
  const { manifest, warnings } = load(`
bricks:
  - arduino:web_ui
  - arduino:a: {}
  - arduino:b:
  - arduino:c:
      model: yolo
      devices: [remote_camera_0]
  - arduino:d: {
      variables: { VERSION: 1.10, PORT: 80, EMPTY: }
    }
  - id: arduino/draft
    model: m
    ports: "8080"
  - arduino:e:
    model: dropped
`);
  t.same(
    manifest.bricks.map(({ id }) => id),
    [
      "arduino:web_ui",
      "arduino:a",
      "arduino:b",
      "arduino:c",
      "arduino:d",
      "arduino/draft",
      "arduino:e",
    ],
  );
  t.same(
    manifest.bricks.map(({ model }) => model),
    ["", "", "", "yolo", "", "m", ""],
  );
  t.strictSame(manifest.bricks[4].variables, { VERSION: "1.10", PORT: "80", EMPTY: "" });
  t.match(warnings, [/app.yaml:16: model is ignored here; indent it/]);
});

t.test("what App Lab lets through loads", async (t) => {
  const yaml = `name: 2048\nprofiles: {a: 1}\nports: ["80", 81]\nx: &x {priority: -3}\nbrezza: {<<: *x}\n---\nname: second`;
  t.match(load(yaml).manifest, { name: "2048", ports: [80, 81], brezza: { priority: -3 } });
  for (const icon of ["🎙", "🌡️", "👩🏽‍🔬", "🇮🇹", "1️⃣", ""])
    t.equal(load(`icon: "${icon}"`).manifest.icon, icon);
  t.match(load("uses: [led1]\nbreza: {}").warnings, [
    /:1: uses is ignored here/,
    /:2: breza is ignored; did you mean/,
  ]);
});

for (const [yaml, error] of [
  [
    "name: a\nbrezza:\n  priorty: 1",
    /app.yaml:3: brezza.priorty is not a known key; did you mean "priority"/,
  ],
  ["brezza:\n  priority: 15", /:2: brezza.priority must be a whole number from -16 to 14/],
  ["brezza:\n\n  restart: yes", /:3: brezza.restart must be one of never, on-failure, always/],
  ["brezza:\n  uses: bridge", /:2: brezza.uses must be a list/],
  ["brezza: [a]", /:1: brezza must be a map/],
  ["name: a\nicon: ab", /:2: icon must be exactly one emoji/],
  ["icon: 🔴🔴", /:1: icon must be exactly one emoji/],
  ["ports:\n  - 80\n  - http", /:3: ports\[1\] must be a whole number/],
  ["bricks:\n  - a\n  - b: 5", /:3: bricks\[1\].b must be a map/],
  ["bricks:\n  - {}", /:2: bricks\[0\] must be a brick's id/],
  ["name: [a]", /:1: name must be text/],
  ["name: a\nname: b", /:2: "name" is already set on line 1/],
  ["name: a\ndescription: b: c", /:2: .*put the value in quotes/],
  ["brezza:\n\tpriority: 1", /:2: YAML is indented with spaces/],
  ["name: *star*", /:1: no anchor/],
  ["brezza:\n  properties: { set_point: 21,5 }", /:2: a comma between digits splits/],
  ["brezza:\n  safe:\n    calls: [[set_level, 0,5]]", /:3: a comma between digits splits/],
  ["brezza:\n  properties: { a: [1,5; 2,5] }", /:2: a comma between digits splits/],
  ["brezza:\n  restart_delay: 1.000ms", /:2: .* may mark decimals or thousands/],
  ["brezza:\n  properties:\n    room: “Küche”", /:3: curly quotes/],
  ["brezza:\n  priority: −3", /:2: .* dash or bullet/],
  ["brezza:\n  uses:\n    – led1", /:3: .* dash or bullet/],
  ['brezza:\n  properties:\n    log: "C:\\temp\\new"', /:3: .* a backslash starts an escape/],
  ["brezza:\n  properties:\n    password: !abc", /:3: a ! starts a tag/],
  ['brezza:\n  uses: ["a",\u00a0b]', /:2: this has a no-break/],
  ["ports: [0755]", /:1: ports\[0\] starts with a 0/],
  ["just text", /:1: the file must be a map/],
  ["a: &a [*a]", /more than 32 levels deep/],
  [`a: ${"[".repeat(30000)}${"]".repeat(30000)}`, /more than 32 levels deep/],
  [
    Buffer.from("name: a\ndescription: caf\xe9", "latin1"),
    /:2: this line is not UTF-8.*save it as UTF-8/,
  ],
]) {
  t.test(`broken: ${JSON.stringify(String(yaml).slice(0, 40))}`, async (t) =>
    t.match(errorOf(yaml), error),
  );
}

t.test("an alias bomb and a 100 MB file are refused", async (t) => {
  const levels = Array.from(
    { length: 9 },
    (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`,
  );
  t.match(
    errorOf(["a0: &a0 x", ...levels].join("\n")),
    /more than 20000 values once its aliases are expanded/,
  );
  const folder = appWith("name: big");
  truncateSync(join(folder, "app.yaml"), 100_000_000);
  t.match(listApps(folder).broken_apps, [{ error: /larger than the limit of 64 kB/ }]);
});

t.test("a file reads the same however it was saved", async (t) => {
  const text = "name: Café\nicon: 🔴\ndescription: |\n  one\n  two\n";
  const windows = text.replaceAll("\n", "\r\n");
  const utf16 = (content) => Buffer.from(content, "utf16le");
  for (const saved of [
    `\uFEFF${text}`,
    windows,
    text.replaceAll("\n", "\r"),
    utf16(`\uFEFF${windows}`),
    utf16(text),
    utf16(`\uFEFF${text}`).swap16(),
  ]) {
    t.same(load(saved).manifest, load(text).manifest);
  }
});

t.test("text pasted from a web page is read, or its fence is named", async (t) => {
  t.equal(load("brezza:\n\u00a0\u00a0priority:\u00a03").manifest.brezza.priority, 3);
  const pasted = "brezza:_\n__properties:\n____max-age@lab:_[1,_2]\n____b:_3_#_note\n____c: 1_000";
  t.strictSame(load(pasted.replaceAll("_", "\u00a0")).manifest.brezza.properties, {
    "max-age@lab": [1, 2],
    b: 3,
    c: "1\u00a0000",
  });
  t.match(errorOf("```yaml\nname: a\n```"), /:1: ``` is Markdown/);
});

t.test("a slip outside brezza: is a warning, and what only looks like one is none", async (t) => {
  t.match(load("name: “A”\nBricks: []").warnings, [/:1: curly quotes/, /:2: .*mean "bricks"/]);
  const yaml = `description: “A” is fine\nports: [80,443]\nbrezza: {properties: {a: "1.500", b: 9.807}}`;
  t.same(load(yaml).warnings, []);
});

t.test("a safe call's numbers are numbers, however they are spelt", async (t) => {
  const { calls } = load('brezza: {safe: {calls: [[set, 1.0, 0x10, True, "1.0"]]}}').manifest.brezza
    .safe;
  t.strictSame(calls, [["set", 1, 16, true, "1.0"]]);
});

t.test("a misnamed app.yaml makes a broken app", async (t) => {
  for (const name of ["App.yaml", "app.yaml.txt", "app.yml"])
    t.match(listApps(folderWith({ [`a/${name}`]: "", "a/ts/main.ts": "" })).broken_apps, [
      { error: `"${name}" beside it is spelt another way` },
    ]);
});

t.test("a folder's own faults make it broken", async (t) => {
  t.match(errorOf("", { "sketch/sketch.ino": "" }), /sketch.yaml: is missing/);
  t.equal(errorOf("", { "sketch/notes.txt": "" }), undefined);
  t.match(
    listApps(folderWith({ "a/app.yaml": "", "b.c/app.yaml": "", "b.c/ts/main.ts": "" }))
      .broken_apps,
    [
      { name: "a", error: /add ts\/main.ts or python\/main.py/ },
      { name: "b.c", error: /rename it/ },
    ],
  );
});

t.test("discovery finds nested apps and passes over what App Lab does", async (t) => {
  const folders = [
    "b",
    "a/deep/x",
    "b/inner",
    ".cache/c",
    ".tmp_1",
    "python",
    "sketch/y",
    "node_modules/z",
  ];
  const root = folderWith({
    ...Object.fromEntries(
      folders.flatMap((name) => [
        [`${name}/app.yaml`, `name: ${name}`],
        [`${name}/ts/main.ts`, ""],
      ]),
    ),
    "old/app.yml": "",
    "a/broken/app.yaml": "[",
  });
  symlinkSync(root, join(root, "a/loop"));
  const { apps, broken_apps } = listApps(root);
  t.same(
    apps.map(({ name }) => name),
    ["a/deep/x", "b", "sketch/y"],
  );
  t.same(
    broken_apps.map(({ name }) => name),
    ["broken"],
  );
});

t.test("the description falls back on the README's first paragraph", async (t) => {
  const from = (readme) => load("description: ''", { "README.md": readme }).manifest.description;
  t.equal(
    from(
      "# T\r\n\r\n```\r\ncode\r\n```\r\n![badge](b.svg)\r\n- item\r\nA **bold** [link](x)\r\nand `code`, _kept_.\r\n\r\nNext.",
    ),
    "A bold link and code, _kept_.",
  );
  t.equal(from("Title\n=====\n\nText."), "Text.");
  t.equal(from("éé ".repeat(40)), "éé ".repeat(30).trim(), "cut at a space before 150 bytes");
  t.equal(from(Buffer.from("Caf\xe9 \x80", "latin1")), "Café €");
  t.equal(load("description: Own", { "README.md": "Other" }).manifest.description, "Own");
});

t.test("any text is either an app or a broken one, with a line", async (t) => {
  const token = fc.constantFrom(
    ..."\n|\n  |- |: |name|bricks|brezza|id|ports|uses|&a |*a|[|]|{|}|,|'|<<|1|~|? |__proto__|!!set ".split(
      "|",
    ),
  );
  const property = fc.property(fc.array(token, { maxLength: 30, size: "max" }), (tokens) => {
    const error = errorOf(tokens.join(""));
    return error === undefined || /app.yaml:\d+: /.test(error);
  });
  t.ok(await holds(property, 600));
});

t.test("any name and variables survive being written and read", async (t) => {
  const text = fc.string({ unit: "grapheme" });
  const property = fc.property(
    text,
    fc.dictionary(fc.stringMatching(/^[A-Z_]{1,8}$/), text),
    (name, variables) => {
      const { manifest } = load(stringify({ name, bricks: [{ b: { variables } }] }));
      return (
        manifest.name === name &&
        JSON.stringify(manifest.bricks[0].variables) === JSON.stringify(variables)
      );
    },
  );
  t.ok(await holds(property));
});

t.test("the published JSON Schemas are current, and judge as brezza does", async (t) => {
  const published = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));
  for (const [path, schema] of Object.entries(jsonSchemas())) {
    t.same(
      published(path),
      JSON.parse(JSON.stringify(schema)),
      `${path}; npm run schemas writes it`,
    );
  }
  const validate = new Ajv({ strict: false }).compile(published("schemas/app.schema.json"));
  t.ok(
    validate({
      name: "a",
      other: 1,
      bricks: ["a", { b: null }, { c: { model: "m" } }, { id: "d" }],
      brezza: { priority: -1 },
    }),
  );
  t.notOk(validate({ brezza: { priorty: 1 } }));
  t.notOk(validate({ brezza: { priority: 15 } }));
  t.notOk(validate({ bricks: [{ a: 5 }] }));
});

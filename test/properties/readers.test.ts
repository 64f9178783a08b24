import { join } from "node:path";
import { flatten, parseProperties, readProperties, registerReader } from "brezza/properties";
import t from "tap";
import { dialectOf } from "../../services/properties/readers.ts";
import { readDefaults } from "../../services/properties/service/defaults.ts";
import { folderWith } from "../support/files.ts";

const lines = (properties) =>
  Array.from(properties, ({ key, value, origin }) => `${origin} ${key}=${value}`);

t.test("nested files keep their lines and their written values", async (t) => {
  const yaml =
    "id: 007\nfan:\n  gain: 1.10\n  none:\npins:\n  - n: 12345678901234567890\n  - []\nmqtt@prod:\n  host: x\n";
  t.same(lines(parseProperties(yaml, ".yml", "f")), [
    "f:1 id=007",
    "f:3 fan.gain=1.10",
    "f:6 pins[0].n=12345678901234567890",
    "f:7 pins[1]=",
    "f:9 mqtt.host@prod=x",
  ]);
  const toml =
    "mask = 0xff\n[fan.curve]\ngain = 1.10\n[fan]\nat = 2026-01-02\n[[pins]]\nn = [\n1,\n{ a.b = 'c' }]\n[[pins]]\n";
  t.same(lines(parseProperties(toml, "tml", "f")), [
    "f:1 mask=0xff",
    "f:3 fan.curve.gain=1.10",
    "f:5 fan.at=2026-01-02",
    "f:8 pins[0].n[0]=1",
    "f:9 pins[0].n[1].a.b=c",
    "f:10 pins[1]=",
  ]);
  const json =
    '{"gain": 1.10, "none": null,\n"__proto__": [12345678901234567890,\nnull, {"on": true}]}';
  t.same(lines(parseProperties(json, "json", "f")), [
    "f:1 gain=1.10",
    "f:2 __proto__[0]=12345678901234567890",
    "f:3 __proto__[1]=",
    "f:3 __proto__[2].on=true",
  ]);
});

t.test("the extension chooses the reader, however the file was saved", async (t) => {
  const files = {
    "a.txt": "k=é",
    "a.properties": "k: \\u00e9",
    "a.YAML": "k: é",
    "a.toml": 'k = "é"',
    "a.json": '{"k": "é"}',
  };
  for (const encoding of ["utf8", "utf16le"] as const) {
    for (const [name, text] of Object.entries(files)) {
      const path = join(
        folderWith({ [name]: Buffer.from(`\ufeff\r\n${text}\r\n`, encoding) }),
        name,
      );
      t.same(lines(readProperties(path)), [`${path}:2 k=é`]);
    }
  }
  t.equal(parseProperties(Buffer.from("k=é", "latin1"), "java").get("k"), "é");
  t.throws(
    () => parseProperties(Buffer.from("\nk: é", "latin1"), "yaml", "f"),
    /^f:2: this line is not UTF-8/,
  );
  t.equal(dialectOf("a.properties", "pongo"), "pongo");
  t.throws(() => dialectOf("a.conf"), /a.conf: its extension tells no dialect/);
  t.throws(() => dialectOf("a.conf", "tomll"), /did you mean "toml"/);
});

t.test("bad files name their line", async (t) => {
  for (const [dialect, text, message] of [
    ["toml", "a = 1\na = 2", /^f:2: invalid TOML/],
    ["toml", `a = ${"[".repeat(20_000)}${"]".repeat(20_000)}`, /more than 64 levels/],
    ["json", '{"a": 1,\n}', /^f:2: invalid JSON/],
    ["json", '{"a": 1,\n"a": 2}', /^f:2: a: is already set on line 1/],
    ["toml", "a\u00a0= 1", /^f:1: .*no-break space/],
    ["toml", "```toml\na = 1", /^f:1: ``` is Markdown/],
    ["json", "5", /^f:1: holds a single value/],
    ["yaml", "a: 1\n\tb: 2", /^f:2: /],
    ["yaml", " ".repeat(5_000_000), /larger than the limit/],
  ] as const)
    t.throws(() => parseProperties(text, dialect, "f"), message);
  for (const dialect of ["yaml", "toml"]) t.equal(parseProperties("# nothing\n", dialect).size, 0);
});

t.test("an app's defaults.properties is read as strictly as its app.yaml", async (t) => {
  const defaults = (content) =>
    readDefaults(join(folderWith({ "d.properties": content }), "d.properties"));
  t.throws(() => defaults(Buffer.from("\na=\xe8", "latin1")), /:2: this line is not UTF-8/);
  t.throws(() => defaults('a=1.000\nb="x"\nc=“x”\nd=21.5'), {
    message: /^.*:1: a: .*thousands.*\n.*:2: b: quotes.*\n.*:3: c: curly[^\n]*$/,
  });
});

t.test("a registered reader", async (t) => {
  registerReader(
    "words",
    (text, where) => flatten({ words: text.split(" ") }, () => where),
    ".words",
  );
  const path = join(folderWith({ "a.words": "x y" }), "a.words");
  t.same(lines(readProperties(path)), [`${path} words[0]=x`, `${path} words[1]=y`]);
});

t.test("TOML has a lower limit of size", async (t) => {
  t.throws(() => parseProperties("#".repeat(512 * 1024 + 1), "toml"), /limit of 512 KB/i);
});

// biome-ignore-all lint/suspicious/noTemplateCurlyInString: tags look like placeholders
import { createRequire } from "node:module";
import {
  bind,
  field,
  Properties,
  parseProperties,
  registerConverter,
  registerSplitter,
  registerValidator,
} from "brezza/properties";
import * as Duration from "effect/Duration";
import * as Effect from "effect/Effect";
import * as Redacted from "effect/Redacted";
import * as Schema from "effect/Schema";
import t from "tap";
import { parseTag } from "../../services/properties/binding/tag.ts";

const { Struct, Int, String: Text, Array: List, Record: Dictionary } = Schema;
const file = (...lines) => parseProperties(lines.join("\n"), "java", "f");
const one = (schema, text, options = {}) =>
  bind(schema, file(`k=${text}`), { prefix: "k", ...options });

function errorOf(schema, source, options = {}) {
  try {
    return bind(schema, source, options);
  } catch (error) {
    return error.message.split("\n");
  }
}

t.test("text becomes what the field wants", async (t) => {
  t.strictSame(
    ["0x1F", "-0b11", "0o17", "010", "1_000", "1e3"].map((text) => one(Int, text)),
    [31, -3, 15, 10, 1000, 1000],
  );
  t.equal(one(Schema.BigInt, "12345678901234567890"), 12345678901234567890n);
  t.strictSame(one(List(Schema.Boolean), "1,t,TRUE,0,F,False"), [
    true,
    true,
    true,
    false,
    false,
    false,
  ]);
  t.same(
    one(List(Schema.Duration), "1h30m,1.5s,250us,0,-2 min").map(Duration.toMillis),
    [5_400_000, 1500, 0.25, 0, -120_000],
  );
  t.equal(one(Text, "007"), "007");
  t.equal(one(Schema.NumberFromString, "7"), 7);
  t.equal(one(Schema.URL, "mqtt://uno").host, "uno");
  t.strictSame(one(Schema.ReadonlySet(Int), "1,2,1"), new Set([1, 2]));
  t.strictSame(one(Schema.Tuple([Text, Int]), "1, 2"), ["1", 2]);
  t.strictSame(
    one(List(Schema.Union([Int, Schema.Literals(["auto", true]), Schema.Null])), "5,auto,true,"),
    [5, "auto", true, null],
  );
  t.equal(one(Schema.Enum({ Low: 0, High: 1 }), "High"), 1);
  t.throws(() => one(Schema.Number, "21,5"), /decimal comma as a point/);
  t.throws(() => one(Schema.Duration, "30"), /with units/);
  t.throws(() => one(Schema.URL, "uno"), /k: expected URL/);
  t.throws(() => one(Int, "9007199254740993"), /expected an integer/);
});

t.test("times", async (t) => {
  for (const [timeFormat, text, expected] of [
    [undefined, "2026-03-18 07:08:09", "2026-03-18T07:08:09.000Z"],
    [undefined, "2026-03-18T07:08:09.25+01:00", "2026-03-18T06:08:09.250Z"],
    ["2006-01-02", "2024-02-29", "2024-02-29T00:00:00.000Z"],
    ["Mon, _2 Jan 06 3:04PM MST", "Sun,  1 mar 98 12:30AM GMT", "1998-03-01T00:30:00.000Z"],
    ["2006.002 15:04:05.000 -0700", "2026.032 23:00:00.500 -0230", "2026-02-02T01:30:00.500Z"],
  ])
    t.equal(one(Schema.Date, text, { timeFormat }).toISOString(), expected);
  t.throws(() => one(Schema.Date, "2026-02-29"), /that exist/);
  t.throws(() => one(Schema.Date, "01/02/2026"), /written like 2006-01-02/);
  t.throws(() => one(Schema.Date, "7 CST", { timeFormat: "15 MST" }), /ambiguous/);
});

t.test("names, maps and lists", async (t) => {
  const schema = Struct({
    title: field(Text, "name"),
    maxAge: Int,
    db_host: Text,
    limits: Dictionary(Text, Int),
    none: Dictionary(Text, Int),
    pins: field(List(Int), { separator: /\s*,\s*|\s+/ }),
    rooms: List(Struct({ name: Text })),
    hosts: List(Text),
    since: field(Schema.Date, { timeFormat: "02.01.2006" }),
    inner: field(Struct({ name: Text }), "."),
    skipped: field(Schema.optionalKey(Text), "-"),
    extra: Schema.Unknown,
  });
  const source = file(
    "name=shed",
    "max-age=3",
    "db.host=h",
    "limits.a=1",
    "limits.b.c=2",
    "pins=1, 2 3",
    "rooms.10.name=b",
    "rooms.2.name=a",
    "hosts[1]=y",
    "hosts[0]=${name}",
    "since=18.03.2026",
    "skipped=x",
    "extra.a[0]=1",
  );
  t.strictSame(bind(schema, new Properties(source).readOnly()), {
    title: "shed",
    maxAge: 3,
    db_host: "h",
    limits: { a: 1, "b.c": 2 },
    none: {},
    pins: [1, 2, 3],
    rooms: [{ name: "a" }, { name: "b" }],
    hosts: ["shed", "y"],
    since: new Date("2026-03-18"),
    inner: { name: "shed" },
    extra: { a: ["1"] },
  });
  t.same(Object.entries(bind(Dictionary(Text, Int), file("__proto__=1"))), [["__proto__", 1]]);
  t.throws(() => bind(List(Int), file("[0]=1", "[2]=1")), /has no item \[1\]/);
  t.throws(() => bind(List(Int), file("1=1", "x=1")), /x is no numbered item/);
  t.throws(
    () => bind(Struct({ maxAge: Int }), file("max-age=1", "max_age=2")),
    /also spelled max_age at f:2/,
  );
});

t.test("tags, defaults and what is registered", async (t) => {
  t.same(parseTag("${a:=${b:=c>>d}}||e"), { key: "a", default: "${b:=c>>d}", splitter: "e" });
  t.throws(() => parseTag("${a"), /a tag is written/);
  class Point extends Schema.Class<Point>("Point")({ x: Int, y: Int }) {}
  registerSplitter("bars", (text) => text.split("|"));
  registerConverter("Point", (text) => ({ x: Number(text[1]), y: Number(text[3]) }));
  registerConverter("length", (text) => text.length);
  registerValidator("even", (value: number) => value % 2 === 0);
  const schema = Struct({
    port: field(Int, "${tcp.port:=${base}}", { validate: "even" }),
    tags: field(List(Text), "${tags:=a| b}>>bars"),
    empty: field(List(Int), "${empty:=}"),
    fixed: Schema.optional(field(Int, "${:=4}")),
    retries: Int.pipe(Schema.withDecodingDefaultKey(Effect.succeed(3))),
    tls: Schema.optionalKey(Struct({ key: Text })),
    from: Point,
    to: Point,
    size: field(Int, { converter: "length" }),
  });
  const lines = ["base=80", "s.from=(1,2)", "s.to.x=3", "s.to.y=4", "s.size=abc"];
  t.strictSame(bind(schema, file(...lines), { prefix: "s" }), {
    port: 80,
    tags: ["a", " b"],
    empty: [],
    fixed: 4,
    retries: 3,
    from: new Point({ x: 1, y: 2 }),
    to: new Point({ x: 3, y: 4 }),
    size: 3,
  });
  t.same(errorOf(schema, file(...lines, "s.tcp.port=81"), { prefix: "${s}" }), [
    'f:6: s.tcp.port: expected a value that passes "even" (it is "81")',
  ]);
  t.throws(() => one(field(List(Int), { splitter: "bar" }), "1"), /did you mean "bars"/);
});

t.test("unions of structs, also recursive ones", async (t) => {
  const Nest = Schema.Union([Int, List(Schema.suspend(() => Nest))]);
  t.strictSame(one(Nest, "1,2"), [1, 2]);
  t.throws(() => one(Nest, "x"), /^f:1: k.*expected a number/);
  const Step = Schema.Union([
    Struct({ kind: Schema.Literal("wait"), value: Int }),
    Struct({
      kind: Schema.Literal("say"),
      value: Text,
      next: Schema.optional(Schema.suspend(() => Step)),
    }),
  ]);
  t.strictSame(bind(Step, file("kind=say", "value=1", "next.kind=wait", "next.value=2")), {
    kind: "say",
    value: "1",
    next: { kind: "wait", value: 2 },
  });
  t.same(errorOf(Step, file("kind=wait", "value=x")), [
    'f:2: value: expected a number (it is "x")',
  ]);
  t.match(errorOf(Step, file("kind=run", "value=1")), [/^f:1: .*expected .*"wait"/]);
});

t.test("one error lists every bad key", async (t) => {
  const schema = Struct({
    port: Int.check(Schema.isLessThan(100)),
    on: Schema.Boolean,
    db: Struct({ host: Text }),
    pins: List(Int),
    url: Text,
    mode: Schema.Literals(["a", "b"]),
    name: Text,
  });
  t.same(
    errorOf(
      schema,
      file(
        "port=100",
        "on=maybe",
        "pins=1,x,2.5",
        "url=${nowhere}",
        "mode=c",
        "name.first=x",
        "prot=1",
      ),
      { unread: "error" },
    ),
    [
      'f:1: port: expected a value less than 100 (it is "100")',
      'f:2: on: expected true or false (it is "maybe")',
      "db.host: is not set; give it a value",
      'f:3: pins[1]: expected a number (it is "x")',
      'f:3: pins[2]: expected an integer (it is "2.5")',
      "f:4: url: ${nowhere} is not set; set it, or give a default: ${nowhere:=value}",
      'f:5: mode: expected "a" | "b" (it is "c")',
      "f:6: name: expected one value, but name.first makes it a map",
      "f:7: prot: nothing reads this key; correct its spelling, or remove it",
    ],
  );
  t.equal(
    errorOf(List(Int), file(`k=${"x,".repeat(1004)}x`), { prefix: "k" }).at(-1),
    "and 5 more",
  );
});

t.test("a secret shows in no error", async (t) => {
  t.equal(Redacted.value(one(Schema.Redacted(Int), "0x10")), 16);
  const loud = Text.check(Schema.makeFilter((text) => `${text} is weak`));
  const schema = Struct({
    a: Schema.Redacted(Int),
    b: Schema.optional(Schema.RedactedFromValue(loud)),
    c: Schema.Redacted(Text),
    d: Int,
    e: Text,
    f: field(Int, "a"),
    g: Schema.Redacted(Struct({ pin: Int })),
  });
  const lines = errorOf(
    schema,
    file("a=hunter", "b=hunter", "c=${hunter}", "d=${a}", "e=${c}", "g.pin=hunter"),
  );
  t.equal(lines.length, 7);
  t.notMatch(lines.join(), /hunter/);
});

t.test("an environment, and the keys that nobody read", async (t) => {
  const source = file(
    "s.rate@lab=1",
    "s.rate=${s.base}",
    "s.base=2",
    "s.list.1=5",
    "s.list.2@lab=6",
    "s.typo=1",
    "s.typo@lab=1",
    "other=1",
  );
  const schema = Struct({ rate: Int, list: List(Int) });
  t.same(bind(schema, source, { prefix: "s", environment: "lab" }), { rate: 1, list: [5, 6] });
  const left = [];
  t.same(bind(schema, source, { prefix: "s", unread: (all) => left.push(...all) }), {
    rate: 2,
    list: [5],
  });
  t.same(
    left.map(({ key }) => key),
    ["s.typo", "s.typo@lab"],
  );
});

t.test("a schema from another copy of Effect", async (t) => {
  const load = createRequire(import.meta.url);
  const [Other, OtherRedacted] = [load("effect/Schema"), load("effect/Redacted")];
  t.not(Other.Struct, Struct);
  class Login extends Other.Class("Login")({
    pin: Other.Redacted(Other.Int),
    every: Other.Duration,
    note: Other.optional(Other.String),
    port: field(Other.Int, "${p:=80}"),
  }) {}
  const login = bind(Login, file("pin=12", "every=2s"));
  t.ok(login instanceof Login);
  t.same(
    [OtherRedacted.value(login.pin), Duration.toMillis(login.every), login.port],
    [12, 2000, 80],
  );
  t.same(errorOf(Login, file("pin=1", "p=1.5")), [
    "every: is not set; give it a value",
    'f:2: p: expected an integer (it is "1.5")',
  ]);
});

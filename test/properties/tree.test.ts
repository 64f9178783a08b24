// biome-ignore-all lint/suspicious/noTemplateCurlyInString: references look like placeholders

import { flatten, inEnvironment, Properties, splitPath } from "brezza/properties";
import fc from "fast-check";
import t from "tap";
import { ofEnvironment, plainOf } from "../../services/properties/environments.ts";
import { joinPath } from "../../services/properties/path.ts";
import { holds } from "../support/property.ts";

const of = (values) => new Properties().merge(values);
const names = fc.oneof(
  fc.stringMatching(/^[a-c_é-]{1,3}$/),
  fc.constantFrom("__proto__", "toString"),
);

t.test("paths", async (t) => {
  t.strictSame(splitPath("a[0][1].b"), ["a", 0, 1, "b"]);
  t.strictSame(splitPath("[0].a"), [0, "a"]);
  t.strictSame(splitPath("a[0]b.1"), ["a", 0, "b", "1"]);
  for (const key of [
    "",
    "a b",
    ".a",
    "a.",
    "a..b",
    "a[1.2]",
    "a[]",
    "a[[0]]",
    "a[0",
    "a]",
    "a.[0]",
    "a[-1]",
    "a[x]",
  ])
    t.throws(() => splitPath(key), { issues: [{}] }, key);
  t.throws(() => splitPath(`${"a.".repeat(64)}a`), /at most 64 levels/);
  const paths = fc.array(fc.oneof(names, fc.nat()), { minLength: 1 });
  t.ok(
    await holds(
      fc.property(
        paths,
        (path) => JSON.stringify(splitPath(joinPath(path))) === JSON.stringify(path),
      ),
    ),
  );
});

t.test("layers overlay value by value", async (t) => {
  const properties = of({ pins: [2, 3, 4], fan: { on: true }, spare: "" })
    .set("pins", [9])
    .set("spare.pin", 7);
  t.same(properties.data(), {
    "pins[0]": "9",
    "pins[1]": "3",
    "pins[2]": "4",
    "fan.on": "true",
    "spare.pin": "7",
  });
  t.same(properties.keys(), ["fan.on", "pins[0]", "pins[1]", "pins[2]", "spare.pin"]);
  t.same(
    ["fan", "fan.on", "Fan", "fan.off", "a..b"].map((key) => properties.has(key)),
    [true, true, false, false, false],
  );
  t.strictSame(
    [properties.get("fan"), properties.get("x", "1"), properties.get("pins[01]")],
    [undefined, "1", "3"],
  );
  t.same([properties.subKeys(), properties.subKeys("x")], [["fan", "pins", "spare"], []]);
  t.same(
    of({ a: Array(11).fill(0) })
      .subKeys("a")
      .slice(-2),
    ["9", "10"],
  );
  t.throws(() => properties.subKeys("fan.on"), /is a value/);
});

t.test("a layer that conflicts is refused whole", async (t) => {
  for (const [first, second] of [
    ["a", "a.b"],
    ["a.b", "a"],
    ["a[0]", "a"],
    ["a.b", "a[0]"],
    ["a[0]", "a.b"],
  ])
    t.throws(() => of({ [first]: 1 }).set(second, 2), { issues: [{}] }, `${first}, then ${second}`);
  t.throws(() => of({ a: [1] }).set("a", ""), /made it a list/);

  const properties = new Properties([{ key: "fan", value: "on", origin: "a.txt:3" }])
    .set("x", 1)
    .set("y", "");
  const layer = ["x", "y.z", "new.key", "fan.speed"].map((key) => ({
    key,
    value: "2",
    origin: "b.yaml:7",
  }));
  t.throws(
    () => properties.add(layer),
    /^b.yaml:7: fan.speed: makes fan a map, but fan at a.txt:3 made it a value/,
  );
  t.strictSame(properties.data(), { fan: "on", x: "1", y: "" });
  t.notOk(properties.has("new"));
});

t.test("the read-only view is live", async (t) => {
  const properties = of({ a: "${b}", b: 1 });
  const view = properties.readOnly();
  t.equal(view.resolved("a"), "1");
  properties.set("b", 2);
  t.equal(view.resolved("a"), "2");
  t.notOk("set" in view || "add" in view || "merge" in view);
  t.throws(() => Object.assign(view.property("b"), { value: "3" }), TypeError);
  const copy = of({ b: 0, c: 5 });
  view.copyTo(copy);
  t.same(copy.data(), { a: "${b}", b: "2", c: "5" });
});

t.test("references", async (t) => {
  const properties = of({
    host: "uno",
    url: "tcp://${host}:${port:=1883}",
    empty: "",
    fan: { on: 1 },
  });
  properties.add([{ key: "data", value: "${host}${", isLiteral: true }]).set("copy", "<${data}>");
  for (const [text, expected] of Object.entries({
    "${url}": "tcp://uno:1883",
    "${a:=${b:=c}}": "c",
    "${host:=${unused}}": "uno",
    "${empty:=x}": "",
    "${:=x:=y}": "x:=y",
    "${a:={}}$ {": "{}$ {",
    "${copy}": "<${host}${>",
  }))
    t.equal(properties.resolve(text), expected, text);
  t.throws(() => properties.resolve("${a${host}}"), /\$\{a\$\{host\}\} is not set/);
  t.throws(() => properties.resolve("${host"), /never closed/);
  t.throws(() => properties.resolve("${fan:=1}"), /is a map/);
  t.throws(() => of({ x: "${a}", a: "${b}", b: "${a}" }).resolved("x"), /cycle: a -> b -> a/);

  const chain = (length, link) =>
    of(Object.fromEntries(Array.from({ length }, (_, n) => [`k${n + 1}`, link(`\${k${n}}`)]))).set(
      "k0",
      "x",
    );
  const long = chain(65, String);
  t.equal(long.resolved("k64"), "x");
  t.throws(() => long.resolved("k65"), /more than 64 deep/);
  t.throws(() => long.resolve(`${"${:=".repeat(5000)}${"}".repeat(5000)}`), /more than 64 deep/);
  t.throws(() => chain(60, (link) => link + link).resolved("k60"), /grows past 1 MB/);
  t.equal(
    chain(60, (link) => link + link)
      .set("k0", "")
      .resolved("k60"),
    "",
  );

  const texts = fc.array(fc.stringMatching(/^[a-z:= ]{0,4}$/));
  const nest = (text, index) => (index % 2 ? `\${none:=${text}}` : `\${list[${index}]}`);
  t.ok(
    await holds(
      fc.property(texts, (list) => of({ list }).resolve(list.map(nest).join("")) === list.join("")),
    ),
  );
});

t.test("flattening", async (t) => {
  t.same(of({ a: null, b: [null, [], {}], "c.d": { e: 2n }, at: new Date(0) }).data(), {
    "b[0]": "",
    "b[1]": "",
    "b[2]": "",
    "c.d.e": "2",
    at: "1970-01-01T00:00:00.000Z",
  });
  t.same(
    flatten({ "mqtt@prod": { hosts: ["x"] } }, (path) => path.join("/")),
    [{ key: "mqtt.hosts[0]@prod", value: "x", origin: "mqtt@prod/hosts/0" }],
  );
  t.throws(() => flatten({ "a@x": { "b@y": 1 } }), /one environment/);
  const loop = { next: {} };
  loop.next = loop;
  t.throws(() => flatten(loop), /more than 64 levels/);

  const { tree } = fc.letrec((tie) => ({
    tree: fc.dictionary(names, tie("node"), { minKeys: 1, maxKeys: 3 }),
    node: fc.oneof(
      { maxDepth: 3 },
      fc.string(),
      tie("tree"),
      fc.array(tie("node"), { minLength: 1, maxLength: 3 }),
    ),
  }));
  const count = (node) =>
    typeof node === "string"
      ? 1
      : Object.values(node).reduce((sum, child) => sum + count(child), 0);
  const keepsAll = (value) => {
    const all = [...of(value)];
    return (
      all.length === count(value) &&
      all.every(
        (each) => splitPath(each.key).reduce((node, step) => node[step], value) === each.value,
      )
    );
  };
  t.ok(await holds(fc.property(tree, keepsAll)));
});

t.test("environments", async (t) => {
  const all = flatten({ "rate@lab": 1, rate: 2, "name@field": "f", name: "n" });
  const chosen = (name) => new Properties(inEnvironment(all, name)).data();
  t.same(
    [chosen("lab"), chosen("field"), chosen(undefined)],
    [
      { rate: "1", name: "n" },
      { rate: "2", name: "f" },
      { rate: "2", name: "n" },
    ],
  );
  t.same(ofEnvironment(all, "lab"), [{ key: "rate", value: "1" }]);
  t.same(
    plainOf(all).map(({ key }) => key),
    ["rate", "name"],
  );
});

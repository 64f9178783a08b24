import { resolve } from "node:path";
import {
  deleteUnexpanded,
  loadArduino,
  mergeFirstLevels,
  PropertyMap,
  splitQuoted,
} from "brezza/properties";
import fc from "fast-check";
import t from "tap";
import { holds } from "../support/property.ts";

const mapOf = (...lines) => loadArduino(lines, { where: "f" });
const linesOf = (map) => [...map].map(({ key, value }) => `${key}=${value}`);
const fans = () =>
  mapOf("desk.name=Desk", "loft.name=Loft", "desk.motor.volts=5", "units=si", "desk=small");

t.test("keys stand in the order in which they were last set", async (t) => {
  const step = fc.tuple(fc.constantFrom("a", "b", "1", "__proto__"), fc.option(fc.string()));
  const agreesWithAList = fc.property(fc.array(step, { size: "medium" }), (steps) => {
    const map = new PropertyMap();
    let list = [];
    for (const [key, value] of steps) {
      list = list.filter(([other]) => other !== key);
      if (value === null) map.delete(key);
      else {
        map.set(key, value);
        list.push([key, value]);
      }
    }
    const pairs = map.keys().map((key) => [key, map.get(key)]);
    return map.size === list.length && JSON.stringify(pairs) === JSON.stringify(list);
  });
  t.ok(await holds(agreesWithAList));
});

t.test("values, booleans and paths", async (t) => {
  const map = new PropertyMap({ a: " true ", b: "True", c: "True", out: "x/../y", none: "" });
  t.strictSame(map.values(), [" true ", "True", "True", "x/../y", ""]);
  t.strictSame([map.has("none"), map.has("toString"), map.get("z")], [true, false, undefined]);
  t.strictSame([map.hasValue("True"), map.hasValue("a")], [true, false]);
  t.strictSame(["a", "b", "z"].map(map.getBoolean, map), [true, false, false]);
  t.equal(map.set("b", false).get("b"), "false");
  t.strictSame([map.getPath("out", "/srv"), map.getPath("out")], ["/srv/y", resolve("y")]);
  t.strictSame([map.getPath("z"), map.getPath("none")], [undefined, undefined]);
});

t.test("merging, cloning and the two equalities", async (t) => {
  const map = mapOf("a=1", "b=2");
  const copy = map.clone().merge({ c: "3" }, mapOf("", "", "a=4"));
  t.strictSame(linesOf(copy.merge(copy)), ["b=2", "c=3", "a=4"]);
  t.equal(copy.property("a").origin, "f:3");
  t.strictSame(linesOf(map), ["a=1", "b=2"]);
  const others = [map.clone(), mapOf("b=2", "a=1"), mapOf("a=1", "b=3"), mapOf("a=1", "b=2", "c=")];
  t.strictSame(others.map(map.equals, map), [true, true, false, false]);
  t.strictSame(others.map(map.equalsWithOrder, map), [true, false, false, false]);
});

t.test("subtrees and first levels", async (t) => {
  t.strictSame(linesOf(fans().subTree("desk")), ["name=Desk", "motor.volts=5"]);
  t.equal(fans().subTree("desk.motor").property("volts").origin, "f:3");
  t.equal(fans().subTree("des").size, 0);
  t.strictSame(fans().firstLevelKeys(), ["desk", "loft", "units"]);
  const shown = (levels) => [...levels].map(([name, level]) => `${name}: ${linesOf(level)}`);
  t.strictSame(shown(fans().firstLevels()), ["desk: name=Desk,motor.volts=5", "loft: name=Loft"]);
  const merged = mergeFirstLevels(fans().firstLevels(), mapOf("desk.x=1", "w.y=2").firstLevels());
  t.strictSame(shown(merged), ["desk: x=1", "loft: name=Loft", "w: y=2"]);
});

t.test("indexed sets", async (t) => {
  const sets = (...lines) =>
    mapOf(...lines)
      .indexedSets("bus")
      .map(linesOf);
  t.strictSame(sets("bus.sda=2", "bus.scl=3"), [["sda=2", "scl=3"]]);
  t.strictSame(sets("bus.0.a=1", "bus.0.b=2", "bus.1.a=3"), [["a=1", "b=2"], ["a=3"]]);
  t.strictSame(sets("bus.2.a=2", "bus.1.a=1", "bus.4.a=4", "bus.a=0"), [["a=1"], ["a=2"]]);
  t.strictSame(sets("bus=1"), []);
});

t.test("indexed lists", async (t) => {
  const list = (...lines) => mapOf(...lines).indexedList("pin");
  t.strictSame(list("pin=a"), ["a"]);
  t.strictSame(list("pin.0=a", "pin.1=b", "pin=z"), ["a", "b"]);
  t.strictSame(list("pin.1=a", "pin.2=b"), ["a", "b"]);
  t.strictSame(list("pin.10=c", "pin.1=a", "pin.9=b", "pin.05=z", "pin.x=z"), ["a", "b", "c"]);
  t.strictSame(list("pins=a"), []);
});

t.test("JSON and the dump", async (t) => {
  const map = mapOf('b="x"', "__proto__=p", "a=1");
  t.equal(JSON.stringify(map), '{"__proto__":"p","a":"1","b":"\\"x\\""}');
  t.ok(PropertyMap.fromJson(JSON.stringify(map)).equals(map));
  t.throws(() => PropertyMap.fromJson('{\n"a": 1}', "f"), /f:2: a: the value is no string/);
  t.throws(() => PropertyMap.fromJson("[]", "f"), /f: this is no JSON object/);
  t.ok(new Function("PropertyMap", `return ${map.dump()}`)(PropertyMap).equalsWithOrder(map));
});

t.test("expansion", async (t) => {
  const map = mapOf("mode=eco", "speed.eco={low}", "low=3$&", "run=fan {speed.{mode}} {port}");
  t.equal(map.expand("The mode is {mode}."), "The mode is eco.");
  t.equal(map.expand("{run}"), "fan 3$& {port}");
  t.equal(map.expand('} {} {"m": "{mode}"} { {mode} {'), '} {} {"m": "eco"} { eco {');
  t.equal(map.merge([{ key: "raw", value: "{raw}", isLiteral: true }]).expand("{raw}"), "{raw}");

  const { substitutions, missing } = map.traceExpansion("{run} {low}");
  t.strictSame(
    [...substitutions.values()].map(
      (step) => `${step.depth} ${step.property.origin} ${step.expanded}`,
    ),
    ["1 f:1 eco", "2 f:3 3$&", "1 f:2 3$&", "0 f:4 fan 3$& {port}"],
  );
  t.strictSame([...missing], ["port"]);
  const isMissing = (key) => map.isMissingIn(key, "{run}");
  t.strictSame(["port", "mode", "unused"].map(isMissing), [true, false, false]);
  t.equal(deleteUnexpanded("a{b}c {} d\n{e\nf} {g{h}}"), "ac {} d\n{e\nf} }");
});

t.test("a cycle is named, and expansion has limits", async (t) => {
  const loop = mapOf("top={a}", "a=x{b}", "b={a}", "fine=1");
  t.throws(() => loop.expand("{top}"), /f:2: a: .* \{a\} \(f:2\) -> \{b\} \(f:3\) -> \{a\};/);
  t.equal(loop.expand("{fine}"), "1");

  const chain = (length, uses, last) =>
    mapOf(...Array.from({ length }, (_, n) => `${n}=${`{${n + 1}}`.repeat(uses)}`)).set(
      `${length}`,
      last,
    );
  t.equal(chain(63, 1, "end").expand("{0}"), "end");
  t.throws(() => chain(64, 1, "end").expand("{0}"), /f:64: 63: .* more than 64 keys deep/);
  t.throws(() => chain(40, 2, "x").expand("{0}"), /f:18: 17: expands past the limit/);
  t.equal(chain(60, 9, "").expand("{0}"), "", "each value is scanned once");
  const braces = `${"{".repeat(50_000)}${"}".repeat(25_000)}`;
  t.ok(loop.expand(braces) === braces);
});

t.test("quoted splitting", async (t) => {
  t.strictSame(splitQuoted(`say 'good day' "to  you" now`), ["say", "good day", "to  you", "now"]);
  t.strictSame(splitQuoted(`-DX="a b" "it's" a\tb`), ['-DX="a', 'b"', "it's", "a\tb"]);
  t.strictSame(splitQuoted(`'a b' |c d|`, { quotes: "|" }), ["'a", "b'", "c d"]);
  t.strictSame(splitQuoted(`a  "" " " b`), ["a", "b"]);
  t.strictSame(splitQuoted(`a  "" " " b`, { keepEmpty: true }), ["a", "", "", " ", "b"]);
  t.throws(() => splitQuoted(`a "b c'`), { message: /argument 2: its " is never/, words: ["a"] });
});

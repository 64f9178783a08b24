import fc from "fast-check";
import t from "tap";
import { parseJson } from "../../services/files/json-file.ts";
import { toArguments } from "../../services/impulse/parameters/arguments.ts";
import { blockOf } from "../../services/impulse/parameters/read.ts";
import { resolveParameters } from "../../services/impulse/parameters/resolve.ts";
import { holds } from "../support/property.ts";

const item = (param, type, value, more = {}) => ({
  name: `The ${param}`,
  param,
  type,
  value,
  ...more,
});
const when = (parameter, operator, value) => ({ showIf: { parameter, operator, value } });
const only = (...versions) => ({ showForImplementationVersion: versions });
const parse = (value) => blockOf(parseJson(JSON.stringify(value), "p.json"));
const bare = (...items) =>
  blockOf(parseJson(`[\n${items.map((one) => JSON.stringify(one)).join(",\n")}]`, "p.json"));
const resolve = (block, given = {}, version = undefined) =>
  resolveParameters(block, given, { where: "--set", version });

const dsp = parse({
  info: { title: "Shaper", latestImplementationVersion: 3 },
  parameters: [
    {
      group: "Filter",
      items: [
        item("filter", "select", "none", { valid: ["none", { label: "Low-pass", value: "low" }] }),
        item("steep", "boolean", true, when("filter", "neq", "none")),
        item("order", "int", "4", when("steep", "eq", "true")),
      ],
    },
    {
      group: "Analysis",
      items: [
        item("kind", "select", "fft", { valid: ["fft", "wavelet"], ...only(3) }),
        item("length", "int", 16, when("kind", "eq", "fft")),
        item("gain", "float", 1, only(1)),
        item("gain", "float", "0.5", only(2, 3)),
      ],
    },
  ],
});

t.test("all three shapes are read", async (t) => {
  t.match(dsp, { type: "dsp", title: "Shaper", latestImplementationVersion: 3 });
  t.hasStrict(dsp.parameters[2], { param: "order", name: "The order", value: 4, group: "Filter" });
  const epochs = item("epochs", "int", "30");
  const typed = parse({
    version: 1,
    type: "machine-learning",
    info: { name: "Net" },
    parameters: [epochs],
  });
  t.hasStrict(typed, { type: "machine-learning", name: "Net", parameters: [{ value: 30 }] });
  t.strictSame(bare(epochs).parameters, typed.parameters);
  t.same(parse({ version: 1, type: "deploy", info: {} }).parameters, []);
});

t.test("a wrong file is refused at its line", async (t) => {
  const a = item("a", "int", 1);
  for (const [second, message] of [
    [item("b", "integer", 1), /p.json:3: type must be one of string, int/],
    [item("b", "int", 1.5), /p.json:3: the default of b must be a whole number/],
    [item("b", "float", "0,5"), /decimal comma/],
    [item("b", "boolean", "maybe"), /must be true or false/],
    [item("b", "select", "x"), /select without choices/],
    [item("b", "select", "lo", { valid: ["low"] }), /did you mean "low"/],
    [item("b c", "int", 1), /without spaces/],
    [item("a", "int", 1, only(1)), /p.json:3: a is declared twice/],
    [item("b", "int", 1, when("aa", "eq", "1")), /p.json:3: showIf names aa.*did you mean "a"/],
    [item("b", "int", 1, when("a", "gt", "1")), /showIf.operator must be one of eq, neq/],
  ])
    t.throws(() => bare(a, second), message);
  t.throws(() => bare({ ...a, ...only(1, 2) }, { ...a, ...only(2) }), /declared twice/);
  t.throws(
    () => bare({ ...a, ...when("b", "eq", "1") }, item("b", "int", 1, when("a", "eq", "1"))),
    /p.json:2: showIf goes in a circle \(a, b, a\)/,
  );
  t.throws(() => parse({ values: [] }), /is no parameters file/);
  t.throws(() => parse(Array(1001).fill(a)), /more than 1000 parameters/);
});

t.test("conditions and versions decide what is shown", async (t) => {
  t.strictSame(resolve(dsp), { filter: "none", kind: "fft", length: 16, gain: 0.5 });
  t.strictSame(resolve(dsp, { order: " 8", filter: "low", kind: "wavelet", gain: "1e-3" }), {
    filter: "low",
    steep: true,
    order: 8,
    kind: "wavelet",
    gain: 0.001,
  });
  t.strictSame(resolve(dsp, { filter: "low", steep: "0" }, 1), {
    filter: "low",
    steep: false,
    length: 16,
    gain: 1,
  });
  for (const [given, version, message] of [
    [{ order: 2 }, 3, /--set: order counts only when filter is not "none"/],
    [{ order: 2, filter: "low", steep: false }, 3, /only when steep is true/],
    [{ kind: "fft" }, 2, /kind is for implementation version 3, and this is 2/],
    [{ lenght: 2 }, 3, /did you mean "length"/],
    [{ gain: "0,5" }, 3, /decimal comma/],
    [{ gain: "1e999" }, 3, /must be a number/],
    [{ length: "" }, 3, /no value for length; set it/],
    [{}, 4, /no implementation version 4/],
  ])
    t.throws(() => resolve(dsp, given, version), message);
});

t.test("empty, optional and read-only values", async (t) => {
  const block = bare(
    item("rate", "int", ""),
    item("key", "string", ""),
    item("note", "string", "", { allowEmpty: true }),
    item("top", "int", 5, { optional: true }),
    item("fixed", "int", 2, { readonly: true }),
  );
  t.throws(() => resolve(block), /no value for rate, key; set them/);
  t.strictSame(resolve(block, { rate: 0, key: 7, top: "", fixed: "2" }), {
    rate: 0,
    key: "7",
    note: "",
    fixed: 2,
  });
  t.throws(() => resolve(block, { fixed: 3 }), /fixed is read-only/);
});

t.test("arguments, with no secret among them", async (t) => {
  const block = bare(
    item("on", "boolean", true),
    item("off", "boolean", false),
    item("fast", "flag", true),
    item("slow", "flag", false),
    item("__proto__", "string", "a b"),
    item("constructor", "string", "", { optional: true }),
    item("KEY", "secret", "hush"),
  );
  const values = resolve(block, { KEY: "hush" });
  t.same(toArguments(block, values), ["--on", "1", "--off", "0", "--fast", "--__proto__", "a b"]);
  t.equal(values.KEY, "********");
  t.notMatch(JSON.stringify([block, values]), /hush/);
});

t.test("any file gives values that resolve to themselves, or an InputError", async (t) => {
  const names = fc.constantFrom("a", "b", "c", "d", "e");
  const values = fc.constantFrom("", "1", 0, true, "x", null, []);
  const items = fc.record(
    {
      param: names,
      type: fc.constantFrom("int", "string", "flag", "select"),
      value: values,
      valid: fc.constant(["1", "x"]),
      optional: fc.boolean(),
      showIf: fc.option(
        fc.record({ parameter: names, operator: fc.constantFrom("eq", "neq"), value: values }),
        { freq: 2 },
      ),
    },
    { requiredKeys: ["param", "type", "valid"] },
  );
  const property = fc.property(
    fc.oneof(fc.array(items, { maxLength: 3 }), fc.jsonValue()),
    (file) => {
      let block;
      let resolved;
      try {
        block = parse(file);
        resolved = resolve(block);
      } catch (error) {
        return error.name === "InputError";
      }
      return JSON.stringify(resolve(block, resolved)) === JSON.stringify(resolved);
    },
  );
  t.ok(await holds(property));
});

import { bind, Properties, parseProperties } from "brezza/properties";
import * as Schema from "effect/Schema";
import { figure, report, sideBySide } from "./report.ts";

const ROUND_MILLIS = 100;

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const keyOf = (n) => `b${String(n).padStart(6, "0")}.flags`;

/** One value in ten is plain, and each of the others refers to the one before it. */
function lines(count, opening = "{") {
  const valueAt = (n) => (n % 10 === 0 ? "-Os -g" : `${opening}${keyOf(n - 1)}} -x`);
  return times(count, (n) => `${keyOf(n)}=${valueAt(n)}\n`).join("");
}

const loading = (dialect, textOf) => (count) => {
  const text = textOf(count);
  return () => parseProperties(text, dialect).size === count;
};

const Boards = Schema.Record(Schema.String, Schema.Struct({ flags: Schema.String }));

/** The least that a reader can do. It shows what the heap and the caches add at each size. */
function plainMap(count) {
  const text = lines(count).trimEnd();
  return () => {
    const map = new Map();
    for (const line of text.split("\n")) {
      const separator = line.indexOf("=");
      map.set(line.slice(0, separator), line.slice(separator + 1));
    }
    return map.size === count;
  };
}

/** Each prepares a run, which says whether its result is right. */
const WORK = {
  "lines into a plain Map": plainMap,
  "loading Arduino's dialect": loading("arduino", lines),
  "loading Java's dialect": loading("java", lines),
  "loading pongo's dialect": loading("pongo", lines),
  "loading YAML": loading("yaml", (count) => times(count, (n) => `r${n}:\n  a: ${n}\n`).join("")),
  "loading TOML": loading("toml", (count) => times(count, (n) => `[r${n}]\na = ${n}\n`).join("")),
  "loading JSON": loading("json", (count) => `{${times(count, (n) => `"r${n}": {"a": ${n}}\n`)}}`),
  expanding: (count) => {
    const map = parseProperties(lines(count), "arduino");
    const text = times(count, (n) => `{${keyOf(n)}}`).join(" ");
    return () => !map.expand(text).includes("{");
  },
  "layering and resolving": (count) => {
    const map = parseProperties(lines(count, "${"), "java");
    return () => {
      const properties = new Properties(map);
      return map.keys().every((key) => properties.resolved(key).startsWith("-Os"));
    };
  },
  binding: (count) => {
    const map = parseProperties(lines(count, "${"), "java");
    return () => Object.keys(bind(Boards, map, { unread: "error" })).length === count;
  },
};

/** Milliseconds a run. */
const timed = (run) => async () => {
  const start = performance.now();
  let runs = 0;
  for (; performance.now() - start < ROUND_MILLIS; runs++)
    if (!run()) throw new Error("a result is wrong");
  return (performance.now() - start) / runs;
};

/** These are also measured a size down and a size up. */
const THROUGHOUT = ["lines into a plain Map", "loading Arduino's dialect", "expanding"];

for (const [what, prepare] of Object.entries(WORK)) {
  for (const count of THROUGHOUT.includes(what) ? [100, 1000, 10_000] : [1000]) {
    const { few, many } = await sideBySide(
      { few: timed(prepare(count)), many: timed(prepare(10 * count)) },
      7,
    );
    const detail = `${figure(many, "ms")} against ${figure(few, "ms")}`;
    const target = prepare === plainMap ? {} : { atMost: 12 };
    report(`${what}, ${10 * count} keys against ${count}`, many / few, "x", detail, target);
  }
}

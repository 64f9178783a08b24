import * as Schema from "effect/Schema";
import { bind } from "../../services/properties/bind.ts";
import { Properties } from "../../services/properties/properties.ts";
import { parseProperties } from "../../services/properties/readers.ts";
import { figure, report, sideBySide } from "./report.ts";

const FEW = 1000;
const MANY = 10 * FEW;

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const layer = (count) =>
  times(count, (n) => ({
    key: `rooms.r${n}.limit`,
    value: n === 0 ? "21" : `\${rooms.r${n >> 1}.limit}`,
  }));

function loading(dialect, textOf) {
  return (count) => {
    const text = textOf(count);
    return () => new Properties(parseProperties(text, dialect));
  };
}

const Rooms = Schema.Record(Schema.String, Schema.Struct({ limit: Schema.Int }));

/** Linear by construction: its ratio shows what the caches and the collector add. */
const BASELINE = "baseline: filling Maps";

const WORK = {
  [BASELINE]: (count) => () => new Map(times(count, (n) => [`r${n}`, new Map([["limit", { n }]])])),
  "loading .properties": loading("java", (count) =>
    times(count, (n) => `r${n}.limit=${n}\n`).join(""),
  ),
  "loading YAML": loading("yaml", (count) =>
    times(count, (n) => `r${n}:\n  limit: ${n}\n`).join(""),
  ),
  "loading TOML": loading("toml", (count) =>
    times(count, (n) => `[r${n}]\nlimit = ${n}\n`).join(""),
  ),
  "loading JSON": loading(
    "json",
    (count) => `{${times(count, (n) => `"r${n}": {"limit": ${n}}\n`)}}`,
  ),
  resolving: (count) => {
    const keys = layer(count).map(({ key }) => key);
    const properties = new Properties(layer(count));
    return () => {
      // Any layer empties the store of resolved values.
      properties.add([]);
      return keys.map((key) => properties.resolved(key));
    };
  },
  binding: (count) => {
    const properties = layer(count);
    return () => bind(Rooms, properties, { prefix: "rooms", unread: "error" });
  },
};

/** Both sizes handle as many keys and keep their results, so the collector has like work. */
function timed(prepare, count) {
  const runs = times(MANY / count, () => prepare(count));
  return async () => {
    const start = process.cpuUsage();
    const results = runs.map((run) => run());
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000 / results.length;
  };
}

for (const [what, prepare] of Object.entries(WORK)) {
  const { few, many } = await sideBySide(
    { few: timed(prepare, FEW), many: timed(prepare, MANY) },
    9,
  );
  const detail = `${figure(many, "ms")} against ${figure(few, "ms")} of CPU time`;
  report(
    `${what}, 10,000 keys against 1,000`,
    many / few,
    "x",
    detail,
    what === BASELINE ? {} : { atMost: 12 },
  );
}

import { arduino } from "../../services/properties/dialects/arduino.ts";
import { java } from "../../services/properties/dialects/java.ts";
import { pongo } from "../../services/properties/dialects/pongo.ts";
import { figure, report, sideBySide } from "./report.ts";

const KEYS_A_ROUND = 100_000;

const keyOf = (n) => `board${String(n).padStart(6, "0")}.build.flags`;

/** One value in ten is plain, and each of the others refers to the one before it. */
function textWith(keys) {
  const valueAt = (n) => (n % 10 === 0 ? "-Os -g" : `{${keyOf(n - 1)}} -x`);
  return Array.from({ length: keys }, (_, n) => `${keyOf(n)}=${valueAt(n)}\n`).join("");
}

const loading = (dialect) => (keys) => {
  const text = textWith(keys);
  return () => {
    const map = dialect.read(text, "boards.txt");
    if (map.size !== keys) throw new Error(`${map.size} of ${keys} keys were read`);
    return map;
  };
};

function expanding(keys) {
  const map = arduino.read(textWith(keys), "boards.txt");
  const markers = map.keys().map((key) => `{${key}}`);
  const text = markers.join(" ");
  return () => {
    const expanded = map.expand(text);
    if (expanded.includes("{")) throw new Error("a marker is left");
    return expanded;
  };
}

/** The least that a reader can do. It shows what the heap and the caches add at each size. */
function bareMap(keys) {
  const text = textWith(keys);
  return () => {
    const map = new Map();
    for (const line of text.split("\n")) {
      const separator = line.indexOf("=");
      map.set(line.slice(0, separator), line.slice(separator + 1));
    }
    return map;
  };
}

/** Milliseconds a call. Both sizes go through as many keys, so each pays for its own garbage. */
function timing(run, keys, isKept) {
  const calls = KEYS_A_ROUND / keys;
  return async () => {
    const results = [];
    const start = performance.now();
    for (let call = 0; call < calls; call++) {
      const result = run();
      if (isKept) results.push(result);
    }
    return (performance.now() - start) / calls;
  };
}

// A small result that is dropped at once dies before the collector has to move it; a large one cannot.
for (const [keys, isKept] of [
  [100, false],
  [1000, false],
  [1000, true],
] as const) {
  console.log(`  ${10 * keys} keys against ${keys}, results ${isKept ? "kept" : "dropped"}`);
  for (const [what, prepare] of Object.entries({
    "loading Arduino's dialect": loading(arduino),
    "loading Java's dialect": loading(java),
    "loading pongo's dialect": loading(pongo),
    expanding,
    "baseline: lines into a bare Map": bareMap,
  })) {
    const timed = (count) => timing(prepare(count), count, isKept);
    const { few, many } = await sideBySide({ few: timed(keys), many: timed(10 * keys) }, 9);
    const detail = `${figure(many, "ms")} against ${figure(few, "ms")}`;
    report(`  ${what}`, many / few, "x", detail, prepare === bareMap ? {} : { atMost: 12 });
  }
}

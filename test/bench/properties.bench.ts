import { arduino } from "../../services/properties/dialects/arduino.ts";
import { java } from "../../services/properties/dialects/java.ts";
import { pongo } from "../../services/properties/dialects/pongo.ts";
import { figure, report, sideBySide } from "./report.ts";

// The boards.txt of a small core has about a thousand keys.
const FEW = 1000;
const KEYS_A_ROUND = 200_000;

const keyOf = (n) => `board${String(n).padStart(6, "0")}.build.flags`;

/** One value in ten is plain, and each of the others refers to the one before it. */
function textWith(keys) {
  const valueAt = (n) => (n % 10 === 0 ? "-Os -g" : `{${keyOf(n - 1)}} -x`);
  return Array.from({ length: keys }, (_, n) => `${keyOf(n)}=${valueAt(n)}\n`).join("");
}

const loading = (dialect) => (keys) => {
  const text = textWith(keys);
  return () => dialect.read(text, "boards.txt").size === keys;
};

function expanding(keys) {
  const map = arduino.read(textWith(keys), "boards.txt");
  const markers = map.keys().map((key) => `{${key}}`);
  const text = markers.join(" ");
  return () => !map.expand(text).includes("{");
}

/** Milliseconds a call. Both sizes go through as many keys, so each pays for its own garbage. */
function timing(prepare, keys) {
  const run = prepare(keys);
  const calls = KEYS_A_ROUND / keys;
  return async () => {
    const start = performance.now();
    for (let call = 0; call < calls; call++) if (!run()) throw new Error("the result is wrong");
    return (performance.now() - start) / calls;
  };
}

for (const [what, prepare] of Object.entries({
  "loading Arduino's": loading(arduino),
  "loading Java's": loading(java),
  "loading pongo's": loading(pongo),
  expanding,
})) {
  const sizes = { few: timing(prepare, FEW), many: timing(prepare, 10 * FEW) };
  const { few, many } = await sideBySide(sizes, 9);
  const detail = `${figure(many, "ms")} against ${figure(few, "ms")}`;
  report(`${what}, 10,000 keys against 1,000`, many / few, "x", detail, { atMost: 12 });
}

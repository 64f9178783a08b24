/** The soak runs without tap, whose hooks on every promise would double its time. */
import type { Runtime } from "brezza/runtime";
import { report } from "../bench/report.ts";
import type { footprint } from "../support/footprint.ts";

type Footprint = ReturnType<typeof footprint>;

const MB = 2 ** 20;
const MOST_SHOWN = 10;

export function failAfter(millis: number) {
  setTimeout(() => {
    console.log(`  MISSED: it has not ended after ${Math.round(millis / 60_000)} minutes`);
    process.exit(1);
  }, millis).unref();
}

export function reportNone(what: string, cases: readonly string[]) {
  report(what, cases.length, "", cases.slice(0, MOST_SHOWN).join("; "), { atMost: 0 });
}

export function reportRunning(runtime: Runtime, names: readonly string[]) {
  const running = runtime.apps().flatMap(({ app, state }) => (state === "running" ? [app] : []));
  reportNone(
    "apps that do not run at the end",
    names.filter((name) => !running.includes(name)),
  );
}

export function describe({ descriptors, processes, heap, resident }: Footprint) {
  return `${descriptors} descriptors, ${processes} processes, heap ${(heap / MB).toFixed(1)} MB, resident ${(resident / MB).toFixed(0)} MB`;
}

/** The first quarter of a run is its warm-up. */
export function reportGrowth(footprints: readonly Footprint[]) {
  const [first, last] = [footprints[Math.ceil(footprints.length / 4) - 1], footprints.at(-1)];
  const growth = (key: keyof Footprint, scale: number, unit: string, atMost: number) => {
    const [from, to] = [first[key] / scale, last[key] / scale];
    const detail = `from ${Number(from.toFixed(1))} to ${Number(to.toFixed(1))}`;
    report(`growth in ${key}`, to - from, unit, detail, { atMost });
  };
  // Logs and properties are open for a moment at each write.
  growth("descriptors", 1, "", 4);
  growth("processes", 1, "", 0);
  // V8 keeps compiling a little.
  growth("heap", MB, "MB", 3);
  // It includes garbage that the other processes have not collected yet.
  growth("resident", MB, "MB", Math.round((0.15 * first.resident) / MB));
}

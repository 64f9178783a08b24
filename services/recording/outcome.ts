/** How a replay went. */

export interface Difference {
  /** Another call or other bytes, one too many, or one that never comes. */
  readonly kind: "other" | "extra" | "missing";
  readonly app: string;
  /** `bridge` for the Bridge. */
  readonly device: string;
  /** Counts this app's calls on this device, from 1. */
  readonly transfer: number;
  /** Of the recording. For an extra call, the line that the replay had reached. */
  readonly line: number;
  /** In milliseconds since boot: when the app made the call, or should have. */
  readonly t: number;
  readonly expected: string | undefined;
  readonly actual: string | undefined;
}

export interface ReplayOutcome {
  /** `torn` is a recording that has no end, and `stopped` a runtime that was shut down first. */
  readonly ending: "end" | "torn" | "gap" | "difference" | "stopped";
  readonly difference: Difference | undefined;
  /** How many of the apps' port calls and Bridge messages were as recorded. */
  readonly matched: number;
  /** What the log says. */
  readonly summary: string;
}

const MOST_SHOWN = 200;
const SHOWN_BEFORE = 60;

/** Long texts are cut to the part where they first differ. */
function excerpt(text: string, other: string): string {
  if (text.length <= MOST_SHOWN) return text;
  let same = 0;
  while (same < text.length && text[same] === other[same]) same++;
  const from = Math.max(0, same - SHOWN_BEFORE);
  const to = from + MOST_SHOWN;
  return `${from > 0 ? "..." : ""}${text.slice(from, to)}${to < text.length ? "..." : ""}`;
}

export function seconds(millis: number): string {
  return `${(millis / 1000).toFixed(3)} s`;
}

export function describeDifference(path: string, difference: Difference): string {
  const {
    kind,
    app,
    device,
    transfer,
    line,
    t,
    expected = "nothing",
    actual = "nothing",
  } = difference;
  const verdict = { other: "differs", extra: "is one too many", missing: "never comes" }[kind];
  return [
    `${path}:${line}: transfer ${transfer} of ${app} on ${device} ${verdict}, at ${seconds(t)}`,
    `  expected: ${excerpt(expected, actual)}`,
    `  actual:   ${excerpt(actual, expected)}`,
  ].join("\n");
}

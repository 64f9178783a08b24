import type { Entry, Range } from "./entry.ts";

/** Frames from `start` up to, and without, `end`. */
export interface Span {
  readonly label: string;
  readonly start: number;
  readonly end: number;
}

/** The first piece from this one on that has no label yet. Shortens the way for the next search. */
function firstOpen(next: number[], from: number): number {
  let piece = from;
  while (next[piece] !== piece) {
    const onward = next[next[piece] as number] as number;
    next[piece] = onward;
    piece = onward;
  }
  return piece;
}

/** Cuts the frames at every range's ends, and labels each piece once, from the last range back. */
function flattened(ranges: readonly Range[], frames: number): Span[] {
  const spans = ranges
    .map(({ label, startIndex, endIndex }) => ({
      label: label.normalize(),
      start: Math.max(0, Math.ceil(startIndex)),
      end: Math.min(frames, Math.floor(endIndex) + 1),
    }))
    .filter(({ start, end }) => start < end);
  const cuts = [...new Set(spans.flatMap(({ start, end }) => [start, end]))].sort((a, b) => a - b);
  const pieceAt = new Map(cuts.map((cut, piece) => [cut, piece]));
  const next = [...cuts.keys()];
  const labels = new Array<string | undefined>(cuts.length);
  for (const { label, start, end } of spans.reverse()) {
    let piece = firstOpen(next, pieceAt.get(start) as number);
    for (; (cuts[piece] as number) < end; piece = firstOpen(next, piece)) {
      labels[piece] = label;
      next[piece] = piece + 1;
    }
  }

  const result: Span[] = [];
  for (const [piece, label] of labels.entries()) {
    if (label === undefined) continue;
    const start = labels[piece - 1] === label ? result.pop()?.start : cuts[piece];
    result.push({ label, start: start as number, end: cuts[piece + 1] as number });
  }
  return result;
}

/**
 * The stretches of one label each, in order. Where ranges overlap, the later one counts. Accents are
 * composed, so that a label from a file's name on macOS is the one that was typed.
 */
export function spansOf({ label }: Pick<Entry, "label">, frames: number): Span[] {
  if (label.type === "multi-label") return flattened(label.labels, frames);
  return label.type === "label" && frames > 0
    ? [{ label: label.label.normalize(), start: 0, end: frames }]
    : [];
}

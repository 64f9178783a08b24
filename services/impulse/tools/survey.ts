/** Opens every sample of a data set, to say what it holds and what is wrong. */
import { InputError } from "../../files/input-error.ts";
import type { DataSet, Entry } from "../dataset/entry.ts";
import { spansOf } from "../dataset/ranges.ts";
import { problemsOf } from "../dataset/validate.ts";
import { isPictureFile } from "../input/kinds.ts";
import { readSample } from "../input/read-sample.ts";
import { readPicture } from "../pictures/fit.ts";
import type { Observer } from "./windows.ts";

export interface LabelCount {
  readonly label: string | null;
  readonly category: string | null;
  samples: number;
  seconds: number;
  boxes: number;
}

export interface Survey {
  readonly samples: number;
  readonly labels: readonly LabelCount[];
  readonly problems: readonly string[];
}

interface Contents {
  readonly shares: readonly { label: string; seconds?: number; boxes?: number }[];
  readonly problems: readonly string[];
  /** Of a time series. */
  readonly axes?: number;
}

function contentsOf(entry: Entry): Contents {
  if (isPictureFile(entry.path)) {
    const boxes = entry.boxes?.map(({ label }) => ({ label: label.normalize(), boxes: 1 })) ?? [];
    return {
      shares: [...spansOf(entry, 1), ...boxes],
      problems: problemsOf(entry, readPicture(entry.path)),
    };
  }
  const { axes, values, intervalMillis } = readSample(entry.path);
  const frames = values.length / axes.length;
  return {
    shares: spansOf(entry, frames).map(({ label, start, end }) => ({
      label,
      seconds: ((end - start) * intervalMillis) / 1000,
    })),
    problems: problemsOf(entry, { frames }),
    axes: axes.length,
  };
}

function tryContentsOf(entry: Entry): Contents {
  try {
    return contentsOf(entry);
  } catch (error) {
    if (error instanceof InputError) return { shares: [], problems: [error.message] };
    throw error;
  }
}

export function survey({ entries }: DataSet, observer: Observer): Survey {
  const counts = new Map<string, LabelCount>();
  const problems: string[] = [];
  let first: { readonly path: string; readonly axes: number } | undefined;
  for (const [index, entry] of entries.entries()) {
    observer.progress(index, entries.length);
    const { shares, axes, problems: own } = tryContentsOf(entry);
    problems.push(...own);
    if (axes !== undefined) first ??= { path: entry.path, axes };
    if (axes !== undefined && axes !== first?.axes)
      problems.push(
        `${entry.path}: has ${axes} axes, and ${first?.path} has ${first?.axes}; keep them in separate data sets`,
      );

    const category = entry.category ?? null;
    const touched = new Set<LabelCount>();
    for (const { label, seconds = 0, boxes = 0 } of shares.length + own.length > 0
      ? shares
      : [{ label: null }]) {
      const key = JSON.stringify([label, category]);
      const count = counts.get(key) ?? { label, category, samples: 0, seconds: 0, boxes: 0 };
      count.seconds += seconds;
      count.boxes += boxes;
      counts.set(key, count);
      touched.add(count);
    }
    for (const count of touched) count.samples++;
  }
  const labels = [...counts]
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([, count]) => count);
  return { samples: entries.length, labels, problems };
}

/** Whether an entry's labels fit the sample or picture that they are about. */
import { basename } from "node:path";
import type { Entry, LabelledBox, Range } from "./entry.ts";
import { spansOf } from "./ranges.ts";

interface Size {
  readonly width: number;
  readonly height: number;
}

function rangeFault({ startIndex, endIndex }: Range, frames: number): string | undefined {
  if (!Number.isInteger(startIndex) || !Number.isInteger(endIndex))
    return "has a fraction; give whole indexes of frames";
  if (startIndex < 0) return "starts before the first frame; count from 0";
  if (endIndex < startIndex) return "ends before it starts; swap startIndex and endIndex";
  if (endIndex < frames) return undefined;
  const rule = endIndex === frames ? "endIndex is inclusive" : "count frames, not milliseconds";
  return `ends after the last frame, which is ${frames - 1}; ${rule}`;
}

function gaps(entry: Entry, frames: number): string[] {
  const spans = spansOf(entry, frames);
  return [...spans, { start: frames }].flatMap(({ start }, index) => {
    const from = spans[index - 1]?.end ?? 0;
    return from < start
      ? [`frames ${from} to ${start - 1} have no label; add a range, or widen one`]
      : [];
  });
}

function sampleProblems(entry: Entry, frames: number): string[] {
  const { label, boxes = [] } = entry;
  if (boxes.length > 0) return ["it has boxes, but is no picture; remove them"];
  if (label.type !== "multi-label") return [];
  const faults = label.labels.flatMap((range) => {
    const fault = rangeFault(range, frames);
    const name = `${JSON.stringify(range.label)} from ${range.startIndex} to ${range.endIndex}`;
    return fault ? [`the range ${name} ${fault}`] : [];
  });
  // A faulty range leaves a gap, which is no second problem.
  return faults.length > 0 ? faults : gaps(entry, frames);
}

function boxFault({ x, y, width, height }: LabelledBox, picture: Size): string | undefined {
  if (width <= 0 || height <= 0) return "is empty; give a width and a height above 0";
  if (x >= 0 && y >= 0 && x + width <= picture.width && y + height <= picture.height)
    return undefined;
  return `leaves the picture of ${picture.width}x${picture.height}; give its top left corner and its size in that picture's pixels`;
}

function pictureProblems({ label, boxes = [] }: Entry, picture: Size): string[] {
  if (label.type === "multi-label")
    return ["it has ranges of frames, but is a picture; give it one label, or boxes"];
  return boxes.flatMap((box) => {
    const fault = boxFault(box, picture);
    const name = `${JSON.stringify(box.label)} of ${box.width}x${box.height} at ${box.x},${box.y}`;
    return fault ? [`the box ${name} ${fault}`] : [];
  });
}

/** Such a label would be a class of its own that looks like another, or like none. */
function spellingProblems({ label, boxes = [] }: Entry): string[] {
  const ranges = label.type === "multi-label" ? label.labels : [];
  const labelled = [...(label.type === "label" ? [label] : []), ...ranges, ...boxes];
  return [...new Set(labelled.map((one) => one.label))]
    .filter((name) => /^$|^\s|\s$|\p{Cc}/u.test(name))
    .map(
      (name) =>
        `the label ${JSON.stringify(name)} is empty, or has a control character or a space at an end; retype it`,
    );
}

/** Each message says where, why and what to do. */
export function problemsOf(entry: Entry, extent: { readonly frames: number } | Size): string[] {
  const problems =
    "frames" in extent ? sampleProblems(entry, extent.frames) : pictureProblems(entry, extent);
  return [...spellingProblems(entry), ...problems].map(
    (problem) => `${entry.where}: ${basename(entry.path)}: ${problem}`,
  );
}

import type { KeyPath } from "../../files/document.ts";
import { flatten } from "../flatten.ts";
import type { PathSegment } from "../path.ts";
import type { Property } from "../property.ts";

type Branch = Map<PathSegment, unknown> | unknown[];

function childOf(branch: Branch, segment: PathSegment): unknown {
  return branch instanceof Map ? branch.get(segment) : branch[segment as number];
}

/** Nested values with their lines, put together as a parser comes upon them. */
export class Outline {
  readonly #where: string;
  readonly #top: Branch = [];
  readonly #lines = new Map<Branch, Map<unknown, number>>();

  constructor(where: string) {
    this.#where = where;
  }

  /** Makes the maps and lists on the way. Gives the line of the value that it replaces, if any. */
  put(path: readonly PathSegment[], value: unknown, line: number): number | undefined {
    let branch = this.#top;
    let segment: PathSegment = 0;
    for (const next of path) {
      if (childOf(branch, segment) === undefined)
        this.#hang(branch, segment, typeof next === "number" ? [] : new Map(), line);
      branch = childOf(branch, segment) as Branch;
      segment = next;
    }
    const earlier = this.#lines.get(branch)?.get(segment);
    this.#hang(branch, segment, value, line);
    return earlier;
  }

  has(path: readonly PathSegment[]): boolean {
    return this.#lineOf(path) !== undefined;
  }

  properties(): Property[] {
    return flatten(childOf(this.#top, 0), (path) => `${this.#where}:${this.#lineOf(path)}`);
  }

  #hang(branch: Branch, segment: PathSegment, value: unknown, line: number): void {
    if (branch instanceof Map) branch.set(segment, value);
    else branch[segment as number] = value;
    this.#lines.set(branch, (this.#lines.get(branch) ?? new Map()).set(segment, line));
  }

  #lineOf(path: KeyPath): number | undefined {
    let branch: Branch | undefined = this.#top;
    let segment: PathSegment = 0;
    for (const next of path) {
      branch &&= childOf(branch, segment) as Branch | undefined;
      segment = next as PathSegment;
    }
    return branch && this.#lines.get(branch)?.get(segment);
  }
}

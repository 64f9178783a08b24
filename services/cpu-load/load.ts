/** Load between two samples, in units of 0.001 %: 12345 is 12.345 %. */
import type { Sample } from "./accounts.ts";

const FULL_LOAD = 100_000;

export interface AppLoad {
  readonly app: string;
  readonly load: number;
}

export interface ThreadLoad extends AppLoad {
  readonly thread: string;
  readonly priority: number;
  /** `ready`, `suspended`, `new`, `ending`, or `waits` and for what. */
  readonly state: string;
}

/** In whole numbers of any size, so that it is exact however long ago the reset was. */
function share(busy: number, total: number): number {
  if (busy <= 0 || total <= 0) return 0;
  return Math.min(FULL_LOAD, Number((BigInt(busy) * BigInt(FULL_LOAD)) / BigInt(total)));
}

function busiestFirst(left: AppLoad, right: AppLoad): number {
  return right.load - left.load;
}

export function totalLoad(from: Sample, to: Sample): number {
  return share(to.busy - from.busy, to.time - from.time);
}

export function appLoads(from: Sample, to: Sample): AppLoad[] {
  const total = to.time - from.time;
  return [...to.apps]
    .map(([app, busy]) => ({ app, load: share(busy - (from.apps.get(app) ?? 0), total) }))
    .sort(busiestFirst);
}

export function threadLoads(from: Sample, to: Sample): ThreadLoad[] {
  const before = new Map(from.threads.map(({ id, busy }) => [id, busy]));
  const total = to.time - from.time;
  return to.threads
    .map(({ id, busy, ...thread }) => ({
      ...thread,
      load: share(busy - (before.get(id) ?? 0), total),
    }))
    .sort(busiestFirst);
}

function percent(load: number): string {
  return `${(load / 1000).toFixed(3)} %`;
}

/** One line: the whole load, and the apps and services that had a share in it. */
export function describeLoad(from: Sample, to: Sample): string {
  const shares = appLoads(from, to)
    .filter(({ load }) => load > 0)
    .map(({ app, load }) => `${app} ${percent(load)}`);
  return `CPU load ${percent(totalLoad(from, to))}${shares.length > 0 ? ` (${shares.join(", ")})` : ""}`;
}

/**
 * One connection carries a deploy. The board's shell reports its CPU and Node; the PC sends the
 * agent's code, then a `Request` as a line of JSON; the agent names the contents that it lacks, and
 * the PC sends them back to back. From there on the agent needs the PC no more.
 */
import type { FileRecord } from "../release/content.ts";

/** Starts each line from the board, which tells it from what a login script prints. */
export const MARK = "brezza-deploy:";

export interface Release {
  readonly brezza: string;
  readonly apps: readonly string[];
  readonly files: readonly FileRecord[];
}

export interface Request {
  readonly release: Release;
  readonly timeoutMillis: number;
  readonly settleMillis: number;
  readonly keep: number;
}

export interface Outcome {
  /** After `rolled-back` the release before runs again. After `failed`, `reason` says how things stand. */
  readonly outcome: "deployed" | "unchanged" | "rolled-back" | "failed";
  /** The name of the release that is in use. */
  readonly release?: string;
  readonly reason?: string;
}

export type Reply =
  { readonly missing: readonly FileRecord[] } | { readonly step: string } | Outcome;

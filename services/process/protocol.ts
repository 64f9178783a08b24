/**
 * What an app's process and the runtime say to each other. Both are of one brezza, so it has no version.
 *
 * The app writes to the *channel* and blocks for each reply, so a call that need not wait is atomic for
 * its threads, as in the runtime's process, and works from an interrupt. A call that must wait is
 * answered `pending`. Its id then comes over the *doorbell*, and the app collects the result. Until it
 * does, the runtime still has what was taken, and puts it back if the app cancels or dies.
 *
 * A call on a device is never atomic and takes nothing that could be put back. So it is *posted*: the app
 * goes on without a reply, and the result itself comes over the doorbell.
 */

import type { QueueCensus, ThreadCensus } from "../../kernel/census.ts";
import type { LogLevel } from "../../kernel/domain.ts";
import type { BrickSetup } from "../bricks/brick.ts";
import type { ScriptSource } from "../bundler/script.ts";

export const CHANNEL_FD = 3;
export const DOORBELL_FD = 4;

/** Room for the largest message, also when JSON escapes every character of it. */
export const MOST_APP_MESSAGE_BYTES: number = 16 * 1024 * 1024;
/** And as many queues. */
export const MOST_THREADS_REPORTED = 64;

/** The runtime's first message. */
export interface Launch {
  readonly name: string;
  readonly priority: number;
  readonly source: ScriptSource;
  /** The kind of every named object, by name. */
  readonly named: readonly (readonly [string, string])[];
  readonly uses: readonly string[];
  readonly bricks: readonly BrickSetup[];
  readonly seed: number | undefined;
  readonly seedings: number;
  readonly bootedAt: number;
  readonly beatMillis: number;
  readonly graceMillis: number;
  /** Numbers the app's share of the trace, if one is being written. */
  readonly traceShare: number | undefined;
}

/** A named object's name, or the number under which the runtime gave out a handle. */
export type Target = string | number;

export interface CallMessage {
  readonly type: "call" | "post";
  readonly id: number;
  readonly name: string;
  readonly target: Target;
  readonly args: readonly unknown[];
  /** Of the calling thread, which decides its place among waiters. Null in the interrupt context. */
  readonly priority: number | null;
}

export type AppMessage =
  | CallMessage
  | { readonly type: "collect" | "cancel"; readonly id: number }
  | { readonly type: "log"; readonly level: LogLevel; readonly message: string }
  | { readonly type: "dropped"; readonly count: number }
  /** Its event loop is turning. `memory` is its heap and buffers, in bytes. */
  | {
      readonly type: "beat";
      readonly memory: number;
      readonly threads: readonly ThreadCensus[];
      readonly queues: readonly QueueCensus[];
    }
  | { readonly type: "loaded" | "finished" }
  | { readonly type: "fault" | "overstayed"; readonly reason: string }
  | { readonly type: "trace"; readonly events: string };

export interface WireError {
  readonly name: string;
  readonly message: string;
  readonly code: string | number | undefined;
  readonly moved: Uint8Array | undefined;
}

/** The answer to `call` and `collect`. */
export type Reply =
  | { readonly type: "value"; readonly value: unknown }
  | {
      readonly type: "handle";
      readonly target: number;
      readonly kind: string;
      readonly name: string;
    }
  | { readonly type: "error"; readonly error: WireError }
  | { readonly type: "oops"; readonly message: string }
  | { readonly type: "pending" };

/** On the doorbell: a call has its result. That of a posted call comes along. */
export interface Ringing {
  readonly id: number;
  readonly reply?: Reply;
}

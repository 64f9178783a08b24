import type { Caller } from "./caller.ts";
import type { Thread } from "./thread.ts";
import type { Wait } from "./wait-queue.ts";

/** What the kernel tells a trace. Times are microseconds since boot. Without one, a hook is one test. */
export interface Tracer {
  ran(thread: Thread, start: number, end: number): void;
  waitBegan(thread: Thread, wait: Wait): void;
  waitEnded(thread: Thread, wait: Wait): void;
  /** The running thread, or else an interrupt, has ended a wait of `thread`. */
  woke(thread: Thread): void;
  /** The call has just returned, or is about to block. */
  called(caller: Caller, name: string, start: number): void;
}

/** What threads and queues are doing just now, as plain data for people to look at. */
import { Fifo } from "./fifo.ts";
import { MessageQueue } from "./msgq.ts";
import { Pipe } from "./pipe.ts";
import type { ObjectRecord } from "./syscall/objects.ts";
import type { Thread } from "./thread.ts";

export interface ThreadCensus {
  readonly id: number;
  readonly name: string;
  readonly priority: number;
  /** Microseconds of CPU time so far. */
  readonly busy: number;
  /** `ready`, `suspended`, `new`, `ending`, or `waits` and for what. */
  readonly state: string;
}

export interface QueueCensus {
  readonly name: string;
  readonly kind: string;
  /** Messages, items or bytes. */
  readonly used: number;
  /** A FIFO has none. */
  readonly capacity: number | null;
}

const MOST_STATE_LENGTH = 128;

function stateOf(thread: Thread): string {
  if (thread.state !== "alive") return thread.state;
  if (thread.isSuspended) return "suspended";
  if (thread.tasks.size > 0 || thread.kernel.scheduler.current === thread) return "ready";
  return `waits ${thread.waits[0]?.purpose ?? "for a promise or an event"}`.slice(
    0,
    MOST_STATE_LENGTH,
  );
}

export function threadCensus(thread: Thread): ThreadCensus {
  const { id, name, priority, busy } = thread;
  return { id, name, priority, busy, state: stateOf(thread) };
}

export function queueCensus(records: Iterable<ObjectRecord>): QueueCensus[] {
  return [...records].flatMap(({ name, kind, value }): QueueCensus[] => {
    if (value instanceof MessageQueue)
      return [{ name, kind, used: value.numUsed, capacity: value.maxMsgs }];
    if (value instanceof Fifo) return [{ name, kind, used: value.size, capacity: null }];
    return value instanceof Pipe
      ? [{ name, kind, used: value.readAvail, capacity: value.readAvail + value.writeAvail }]
      : [];
  });
}

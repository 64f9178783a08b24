/** How `poll` in an app's process watches an object of the runtime's kernel. */
import * as Effect from "effect/Effect";
import type { Caller } from "../../kernel/caller.ts";
import { poll } from "../../kernel/poll.ts";
import type { Handle } from "../../kernel/syscall/objects.ts";
import { checkPollable, type PollTarget } from "../../kernel/syscall/poll.ts";
import { syscall } from "../../kernel/syscall/table.ts";
import { type Pollable, Watchers } from "../../kernel/watch.ts";

/** The runtime's side: gives the object's state, at once or when it is ready. */
export const WATCH_CALL = "object.watch";

syscall(
  WATCH_CALL,
  (caller: Caller, handle: Handle, mayWait: unknown): Effect.Effect<number> =>
    Effect.match(
      poll(
        caller,
        checkPollable(caller, [handle as PollTarget]),
        mayWait === true ? Infinity : 0,
        () => {},
      ),
      {
        onSuccess: ([state = 0]) => state,
        onFailure: ({ states: [state = 0] }) => state,
      },
    ),
);

export interface RemoteObject {
  state(): number;
  /** Calls back once, never at once, when the object is ready. Returns the way to call it off. */
  watch(priority: number, onReady: (state: number) => void): () => void;
}

type Entry = Parameters<Watchers["push"]>[0];

/** Each local watcher has one in the other kernel, so it takes its place among all apps' pollers. */
class RemoteWatchers extends Watchers {
  readonly #remote: RemoteObject;
  readonly #cancels = new Map<Entry, () => void>();

  constructor(remote: RemoteObject) {
    super();
    this.#remote = remote;
  }

  override push(entry: Entry, priority: number): void {
    const cancel = this.#cancels.get(entry);
    // A change of priority must not call the watch off.
    this.#cancels.delete(entry);
    super.push(entry, priority);
    this.#cancels.set(
      entry,
      cancel ?? this.#remote.watch(priority, (state) => this.tell(entry, state)),
    );
  }

  override remove(entry: Entry): void {
    super.remove(entry);
    this.#cancels.get(entry)?.();
    this.#cancels.delete(entry);
  }
}

export function remotePollable(label: string, remote: RemoteObject): Pollable {
  return {
    label,
    watchers: new RemoteWatchers(remote),
    get pollState(): number {
      return remote.state();
    },
  };
}

/** Waiting for any of several objects. Poll only reports: the `get` that follows can still fail. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import { KernelError } from "./errors.ts";
import { WaitQueue } from "./wait-queue.ts";
import { type Pollable, PollState, Watch } from "./watch.ts";

/** `EAGAIN`: nothing was ready in time. `EINTR`: a FIFO's wait was cancelled. */
export class PollError extends KernelError<"EAGAIN" | "EINTR"> {
  /** The state of each object, as a successful poll gives them. */
  readonly states: readonly number[];

  constructor(code: "EAGAIN" | "EINTR", states: readonly number[]) {
    super(code, code === "EAGAIN" ? "no polled object was ready" : "the poll was cancelled");
    this.states = states;
  }
}

/** `onEnd` is called once, when the poll no longer watches anything. */
export function poll(
  caller: Caller,
  sources: readonly Pollable[],
  timeout: number,
  onEnd: () => void,
): Effect.Effect<number[], PollError> {
  const present = sources.map(({ pollState }) => pollState);
  if (present.some(Boolean) || timeout === 0) {
    onEnd();
    return present.some(Boolean)
      ? Exit.succeed(present)
      : Exit.fail(new PollError("EAGAIN", present));
  }

  const thread = caller.asThread("wait");
  // The states are read when the poller runs, so it sees all that came until then.
  const report = Effect.suspend(() => {
    const states = watch.stop();
    onEnd();
    if (states.some((state) => state & PollState.CANCELLED))
      return Exit.fail(new PollError("EINTR", states));
    return states.some(Boolean) ? Exit.succeed(states) : Exit.fail(new PollError("EAGAIN", states));
  });
  const queue = new WaitQueue<void, number[], PollError>({
    get purpose(): string {
      return `for any of ${sources.map(({ label }) => label).join(", ") || "no objects"}`;
    },
    timedOut: () => report,
    changed: () => {
      if (queue.first !== undefined) watch.setPriority(thread.priority);
    },
    abandoned: () => {
      watch.abandon();
      onEnd();
    },
  });
  const watch = new Watch(sources, thread.priority, () => queue.completeAll(report));
  return queue.wait(thread, timeout, undefined);
}

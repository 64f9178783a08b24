/**
 * One stage, as a thread. While its work is synchronous and its queues have room, it makes no system call
 * but the one that lets timers and more urgent threads in.
 */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../kernel/caller.ts";
import { Completion } from "../../kernel/completion.ts";
import { type Body, type Routine, toEffect } from "../../kernel/routine.ts";
import { syscall } from "../../kernel/syscall/table.ts";
import { sleep } from "../../kernel/syscall/time.ts";
import { Thread } from "../../kernel/thread.ts";
import { NO_WAIT } from "../../kernel/timeout.ts";
import type { Role, StagePlan } from "./flow.ts";
import { Inlet } from "./inlet.ts";
import { Latencies, type Latency } from "./latencies.ts";
import { isPlain, settled } from "./results.ts";
import { type StageSettings, settingsOf } from "./stage-settings.ts";

/** `idle` waits for input, `throttled` for its rate, and `blocked` for room in the next stage's buffer. */
export type StageState =
  "starting" | "idle" | "throttled" | "processing" | "blocked" | "stopped" | "failed";

export interface StageStats {
  readonly name: string;
  readonly role: Role;
  readonly state: StageState;
  readonly calls: number;
  readonly outputs: number;
  /** In its buffer now, and lost from it so far. */
  readonly queued: number;
  readonly dropped: number;
  /** Items a second since its start: those that a source gave, and that any other took. */
  readonly throughput: number;
  /** Of one call, without its waits for room. */
  readonly latency: Latency;
}

/** In virtual time no deadline comes while a stage runs, so it also counts. */
const ROUNDS_BETWEEN_TRAPS = 64;

const take = syscall("pipeline.take", (caller: Caller, inlet: Inlet) => inlet.take(caller));
const put = syscall("pipeline.put", (caller: Caller, inlet: Inlet, item: unknown) =>
  inlet.put(caller, item),
);
const force = syscall("pipeline.force", (caller: Caller, inlet: Inlet, item: unknown) =>
  Exit.succeed(inlet.force(caller, item)),
);
const giveWay = syscall("pipeline.giveWay", () => Exit.void);

function* deliver(outlets: readonly Inlet[], item: unknown): Routine {
  for (const outlet of outlets) {
    try {
      yield* put(outlet, item);
    } catch {
      yield* force(outlet, item);
    }
  }
}

export class Stage {
  readonly role: Role;
  readonly name: string;
  readonly thread: Thread;
  readonly inlet: Inlet | undefined;
  readonly outlets: Inlet[] = [];
  /** Its `start` has run. */
  readonly started: Completion;
  state: StageState = "starting";
  readonly #settings: StageSettings;
  readonly #latencies = new Latencies();
  readonly #closed = new Completion("for the pipeline to stop");
  #calls = 0;
  #outputs = 0;
  #blockedMicros = 0;
  #span = { from: 0, to: Infinity };

  /** It works once `go` completes. Its thread has yet to be started. */
  constructor(plan: StagePlan, parent: Thread, go: Completion) {
    const settings = settingsOf(plan, parent);
    const { name, priority, size, spillAfter } = settings;
    this.#settings = settings;
    this.role = plan.role;
    this.name = name;
    this.started = new Completion(`for stage "${name}" to start`);
    this.inlet =
      plan.inputs.length === 0 ? undefined : new Inlet(name, size, spillAfter, plan.inputs.length);
    this.thread = new Thread(parent.domain, () => this.#live(go), {
      name,
      priority,
      pool: parent.pool,
      privilege: "domain",
      isHelper: true,
    });
    this.thread.onDeath(() => this.#ended());
  }

  get stats(): StageStats {
    const { name, role, state, inlet } = this;
    const seconds =
      (Math.min(this.#span.to, this.thread.kernel.clock.now()) - this.#span.from) / 1e6;
    return {
      name,
      role,
      state,
      calls: this.#calls,
      outputs: this.#outputs,
      queued: inlet?.queue.numUsed ?? 0,
      dropped: inlet?.dropped ?? 0,
      throughput: seconds > 0 ? (inlet === undefined ? this.#outputs : this.#calls) / seconds : 0,
      latency: this.#latencies.summary(),
    };
  }

  /** Ends a source. A call that is under way is interrupted, but an item that waits for room is delivered. */
  close(): void {
    this.#closed.complete(Exit.void);
    if (this.state === "processing" || this.state === "throttled") this.thread.abort();
  }

  /** As if the stage had given it. Until it is delivered, the stages after this one do not end. */
  inject(item: unknown): Effect.Effect<void> {
    const { outlets, thread } = this;
    this.#outputs++;
    for (const outlet of outlets) outlet.feederBegan();
    const release = Effect.sync(() => {
      for (const outlet of outlets) outlet.feederEnded(thread);
    });
    return Effect.ensuring(toEffect(deliver(outlets, item)), release) as Effect.Effect<void>;
  }

  *#live(go: Completion): Routine {
    const { hooks } = this.#settings;
    yield* toEffect((() => hooks.start?.()) as Body);
    yield* Effect.addFinalizer((exit) => {
      if (Exit.isFailure(exit) && !Exit.hasInterrupts(exit)) this.state = "failed";
      return Effect.orDie(Effect.scoped(toEffect((() => hooks.stop?.()) as Body)));
    });
    this.state = "idle";
    this.started.complete(Exit.void);
    yield* go.wait();
    this.#span.from = this.thread.kernel.clock.now();
    if (this.role === "input") yield* this.#closed.wait();
    else yield* this.#work();
  }

  *#work(): Routine {
    const { thread, inlet } = this;
    const { clock } = thread.kernel;
    const { interval } = this.#settings;
    for (let due = 0, rounds = 0; !this.#closed.isDone; rounds++) {
      // The rate comes first, so that the item is as fresh as its buffer keeps it.
      if (due > 0 && clock.now() < due && !inlet?.hasEnded) {
        this.state = "throttled";
        yield* sleep({ at: due / 1000 });
      }
      // A call that waits for its input is not late, so the next one keeps a whole interval from it.
      if (due > 0 && inlet?.queue.numUsed === 0) due = 0;
      this.state = "idle";
      const input = inlet && (inlet.queue.tryGet() ?? (yield* take(inlet)));
      if (inlet !== undefined && input === undefined) return;

      const start = clock.now();
      // A late call does not put off the ones after it, unless it is a whole interval late.
      if (interval > 0) due = (due > 0 && start < due + interval ? due : start) + interval;
      this.state = "processing";
      this.#blockedMicros = 0;
      const before = this.#calls;
      let output = this.#burst(input);
      if (!isPlain(output)) output = yield* Effect.scoped(toEffect(settled(output, this.#emit)));
      const end = clock.now();
      this.#latencies.record(end - start - this.#blockedMicros, this.#calls - before);

      if (inlet === undefined && (output === undefined || output === null)) return;
      const waits = this.#offer(output);
      if (waits !== undefined) yield* waits;
      this.state = "idle";
      if (this.#mustGiveWay(end, rounds)) yield* giveWay();
    }
  }

  /** Makes calls for as long as nothing has to wait or be timed. The last one's result is the caller's to pass on. */
  #burst(first: unknown): unknown {
    const { thread, inlet, outlets } = this;
    const { work, interval, map } = this.#settings;
    const source = inlet?.queue;
    let most = interval > 0 ? 0 : Math.min(this.#latencies.batch - 1, source?.numUsed ?? Infinity);
    for (const outlet of outlets) most = Math.min(most, outlet.room);

    const before = this.#calls;
    for (let input = first; ; input = source?.tryGet()) {
      const isLast = this.#calls++ - before >= most || !thread.mayGoOn;
      const output = work(input);
      const isNothing = output === undefined || output === null;
      if (isLast || (isNothing ? source === undefined : !isPlain(output))) return output;
      if (isNothing || outlets.length === 0) continue;
      const item = map === undefined ? output : map(output);
      if (item === undefined || item === null) continue;
      this.#outputs++;
      for (let index = 0; index < outlets.length; index++)
        (outlets[index] as Inlet).queue.put(thread, item, NO_WAIT);
    }
  }

  #mustGiveWay(now: number, rounds: number): boolean {
    const { thread } = this;
    return (
      !thread.mayGoOn || now >= thread.kernel.checkpoint || rounds % ROUNDS_BETWEEN_TRAPS === 0
    );
  }

  readonly #emit: (output: unknown) => Routine<boolean> = this.#emitOne.bind(this);

  *#emitOne(output: unknown): Routine<boolean> {
    const waits = this.#offer(output);
    if (waits !== undefined) yield* waits;
    if (this.#mustGiveWay(this.thread.kernel.clock.now(), this.#outputs)) yield* giveWay();
    this.state = "processing";
    return !this.#closed.isDone;
  }

  /** If a buffer is full, gives the wait for it. */
  #offer(output: unknown): Routine | undefined {
    if (output === undefined || output === null || this.role === "sink") return undefined;
    const { map } = this.#settings;
    const item = map === undefined ? output : map(output);
    if (item === undefined || item === null) return undefined;
    this.#outputs++;
    const { outlets, thread } = this;
    for (let index = 0; index < outlets.length; index++)
      if (!(outlets[index] as Inlet).offer(thread, item))
        return this.#waitForRoom(outlets.slice(index), item);
    return undefined;
  }

  *#waitForRoom(outlets: readonly Inlet[], item: unknown): Routine {
    const { clock } = this.thread.kernel;
    const start = clock.now();
    this.state = "blocked";
    yield* deliver(outlets, item);
    this.#blockedMicros += clock.now() - start;
  }

  /** What it has given still drains, also if it has failed. */
  #ended(): void {
    if (this.state !== "failed") this.state = this.state === "starting" ? "failed" : "stopped";
    this.#span.to = this.thread.kernel.clock.now();
    this.started.complete(Effect.interrupt);
    this.inlet?.abandon();
    for (const outlet of this.outlets) outlet.feederEnded(this.thread);
  }
}

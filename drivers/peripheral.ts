/**
 * What all drivers share. A helper thread stands in for the hardware: it makes the port's calls, one
 * after another, and raises the events. A blocking call waits for it, so one that is interrupted
 * leaves its transfer to end in order.
 */
import * as Effect from "effect/Effect";
import { Completion } from "../kernel/completion.ts";
import type { Domain } from "../kernel/domain.ts";
import { Oops } from "../kernel/errors.ts";
import { runHandler } from "../kernel/interrupt.ts";
import { HIGHEST_PRIORITY } from "../kernel/priority-list.ts";
import type { Body } from "../kernel/routine.ts";
import { checkBody } from "../kernel/syscall/arguments.ts";
import { startHelper, type Thread } from "../kernel/thread.ts";
import { type DriverError, refuse } from "./errors.ts";
import { Inbox } from "./inbox.ts";
import type { Operation } from "./ports.ts";

/** Runs in the interrupt context, so it may not wait. A function or a generator function. */
export type Handler<Event> = (event: Event) => unknown;

/** Past this many operations that nobody waits for, more are lost, as a sample is on a busy converter. */
const MOST_BEHIND = 64;

const initialised = new WeakMap<Domain, Set<string>>();

export function isInitialised(domain: Domain, device: string): boolean {
  return initialised.get(domain)?.has(device) ?? false;
}

export function checkHandler<Event>(
  handler: Handler<Event> | undefined,
): Handler<Event> | undefined {
  if (handler !== undefined) checkBody("the handler", handler as Body);
  return handler;
}

export abstract class Peripheral<Event> {
  abstract readonly kind: string;
  readonly device: string;
  isInitialised = false;
  protected readonly domain: Domain;
  /** Without one, calls block and there are no events. */
  protected handler: Handler<Event> | undefined;
  readonly #jobs: Inbox<Effect.Effect<void>>;
  readonly #threads = new Set<Thread>();
  #behind = 0;
  #hasWarned = false;

  constructor(domain: Domain, device: string, handler: Handler<Event> | undefined) {
    this.domain = domain;
    this.device = device;
    this.handler = checkHandler(handler);
    this.#jobs = new Inbox(`for work on ${device}`);
  }

  /** Opens the device. */
  start(): Operation {
    const devices = initialised.get(this.domain) ?? new Set();
    initialised.set(this.domain, devices);
    if (devices.has(this.device))
      return refuse("ALREADY", `this app has a driver for ${this.device} already`);
    devices.add(this.device);
    const started = Effect.map(this.open(), () => {
      this.isInitialised = true;
      const runAll = Effect.flatMap(this.#jobs.takeAll, (jobs) =>
        Effect.all(jobs, { discard: true }),
      );
      this.spawn(Effect.forever(runAll, { disableYield: true }));
    });
    return Effect.onError(started, () =>
      Effect.map(this.close(), () => void devices.delete(this.device)),
    );
  }

  uninit(): Operation {
    this.stop();
    this.isInitialised = false;
    const end = Effect.sync(() => {
      initialised.get(this.domain)?.delete(this.device);
      for (const thread of this.#threads) thread.abort();
    });
    return Effect.uninterruptible(
      Effect.andThen(this.perform(Effect.suspend(() => this.close())), end),
    );
  }

  protected abstract open(): Operation;

  /** Drops all that is under way, with no events. */
  protected stop(): void {}

  /** Lets go of what `open` has taken, if anything. */
  protected close(): Effect.Effect<void> {
    return Effect.void;
  }

  protected get isInInterrupt(): boolean {
    return this.domain.kernel.scheduler.current === undefined;
  }

  protected get isBehind(): boolean {
    return this.#behind >= MOST_BEHIND;
  }

  protected raise(event: Event, handler: Handler<Event> | undefined = this.handler): void {
    if (handler !== undefined && this.isInitialised)
      runHandler(this.domain.interrupts, (() => handler(event)) as Body);
  }

  /** It runs ahead of the app's own threads, as an interrupt would, until `uninit`. */
  protected spawn(body: Effect.Effect<unknown>): Thread {
    const thread = startHelper(this.domain, this.device, HIGHEST_PRIORITY, body);
    this.#threads.add(thread);
    thread.onDeath(() => this.#threads.delete(thread));
    return thread;
  }

  protected submit(job: Effect.Effect<void>): void {
    this.#jobs.put(job);
  }

  /** For work that nothing holds back, such as a task's. A failure is the app's fault. */
  protected submitUnlessBehind(job: Operation): void {
    if (!this.isInitialised) return;
    if (!this.isBehind) {
      this.#behind++;
      this.submit(Effect.map(Effect.orDie(job), () => void this.#behind--));
    } else if (!this.#hasWarned) {
      this.#hasWarned = true;
      this.domain.log(
        "warn",
        `${this.device} is triggered faster than it can work, so triggers are lost`,
      );
    }
  }

  /** Submits the operation, and blocks until it is over. */
  protected perform<Result>(operation: Operation<Result>): Operation<Result> {
    const done = this.completion<Result>();
    this.submit(Effect.map(Effect.exit(operation), (exit) => done.complete(exit)));
    return done.wait();
  }

  /** For a call that is about to block. */
  protected completion<Result = void>(): Completion<Result, DriverError> {
    if (this.isInInterrupt)
      throw new Oops(`an interrupt handler cannot wait for ${this.device}; do it in a thread`);
    return new Completion(`for ${this.device}`);
  }
}

/**
 * Where in its own code a routine waits. `yield* effect` delegates to the effect's iterator, so an
 * error thrown into the generator goes to that iterator first, with the generator's frames on the
 * stack. Effect's iterators have no `throw`. They are given one here, which notes that stack.
 */
import type { Effect } from "effect/Effect";
import * as Fiber from "effect/Fiber";
import type { Caller } from "./caller.ts";

const sites = new WeakMap<object, { stack?: string }>();
/** The innermost routine of each fiber. */
const frames = new WeakMap<object, Frame | undefined>();
/** Set while an error is thrown in only to learn the place, and must not get further. */
let isProbing = false;

export function throwAtYield(error: unknown): IteratorResult<undefined> {
  if (typeof error === "object" && error !== null && !sites.has(error)) {
    const site = {};
    Error.captureStackTrace(site);
    sites.set(error, site);
  }
  if (isProbing) return { done: false, value: undefined };
  throw error;
}

/** A routine that a fiber is running. */
export class Frame {
  /** What it yielded last. A system call is not kept: its iterator has a `throw` of its own. */
  awaited: Effect<unknown, unknown, unknown> | "call" | undefined;
  readonly #routine: Generator<unknown, unknown, unknown>;
  readonly #fiber: object = Fiber.getCurrent() ?? this;
  readonly #outer: Frame | undefined = frames.get(this.#fiber);

  constructor(routine: Generator<unknown, unknown, unknown>) {
    this.#routine = routine;
    frames.set(this.#fiber, this);
  }

  leave(): void {
    this.awaited = undefined;
    frames.set(this.#fiber, this.#outer);
  }

  throw<Step>(error: unknown): IteratorResult<Step> {
    const { awaited } = this;
    if (awaited !== undefined && awaited !== "call") {
      // Looked up from the effect at hand, because an app bundles a copy of Effect of its own.
      const iterator = Object.getPrototypeOf(awaited[Symbol.iterator]());
      if (iterator !== Object.prototype) iterator.throw ??= throwAtYield;
    }
    return this.#routine.throw(error) as IteratorResult<Step>;
  }

  /** Notes the place for an error without the routine seeing it. False if it is not at a `yield*`. */
  probe(error: Error): boolean {
    if (this.awaited === undefined) return false;
    isProbing = true;
    try {
      this.throw(error);
    } catch {
      // It is running, as when it has called an interrupt handler.
    } finally {
      isProbing = false;
    }
    return sites.has(error);
  }
}

/** For an oops, which is never thrown into the app: notes the `yield*` that led to it. */
export function atYieldSite<Raised extends Error>(error: Raised, caller: Caller): Raised {
  const [root] = "fibers" in caller ? (caller.fibers as Set<object>) : [];
  for (const fiber of [Fiber.getCurrent(), root]) {
    if (fiber !== undefined && frames.get(fiber)?.probe(error)) break;
  }
  return error;
}

/** The stack where the error was made, and then that of the `yield*` at which it was first thrown. */
export function stackOf(error: unknown): string {
  if (typeof error !== "object" || error === null) return "";
  return `${error instanceof Error ? error.stack : ""}\n${sites.get(error)?.stack ?? ""}`;
}

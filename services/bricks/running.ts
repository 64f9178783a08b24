/** The bricks of one run of an app, and the way from an app's calls to them. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../kernel/caller.ts";
import { Completion } from "../../kernel/completion.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import type { Body } from "../../kernel/routine.ts";
import { syscall } from "../../kernel/syscall/table.ts";
import { startHelper, type Thread } from "../../kernel/thread.ts";
import { messageOf } from "../files/input-error.ts";
import type { Brick, BrickContext, BrickSetup } from "./brick.ts";

class Slot {
  instance: unknown;
  readonly #domain: Domain;
  readonly #setup: BrickSetup;
  #started: Completion | undefined;

  constructor(domain: Domain, setup: BrickSetup) {
    this.#domain = domain;
    this.#setup = setup;
  }

  /** Blocks until it has started. If it cannot, the app is faulted. */
  start(brick: Brick): Effect.Effect<void> {
    if (this.#started !== undefined) return this.#started.wait();
    const started = new Completion(`for ${brick.id} to start`);
    this.#started = started;
    const context: BrickContext = {
      ...this.#setup,
      domain: this.#domain,
      log: (level, message) => this.#domain.log(level, `${brick.id}: ${message}`),
      spawn: (name, body) => this.#spawn(name, body),
    };
    const starting = Effect.flatMap(Effect.promise(brick.load), (workings) =>
      workings.start(context),
    );
    const named = Effect.mapError(
      starting,
      (error) => `${brick.id} cannot start: ${messageOf(error)}`,
    );
    const held = Effect.flatMap(named, (instance) => {
      this.instance = instance;
      started.complete(Exit.void);
      return Effect.never;
    });
    this.#spawn(brick.id, held).onDeath(() => started.complete(Effect.interrupt));
    return started.wait();
  }

  #spawn(name: string, body: Body): Thread {
    return startHelper(this.#domain, name, this.#domain.priority, body);
  }
}

const granted = new WeakMap<Domain, ReadonlyMap<string, Slot>>();

/** Grants the bricks, and starts in their order those that start with the app. */
export function startBricks(
  domain: Domain,
  setups: readonly BrickSetup[],
  provided: readonly Brick[],
): Effect.Effect<void> {
  const slots = new Map(setups.map((setup) => [setup.id, new Slot(domain, setup)]));
  granted.set(domain, slots);
  const early = setups
    .filter(({ startsWithApp }) => startsWithApp)
    .flatMap(({ id }) => provided.find((brick) => brick.id === id) ?? []);
  return Effect.forEach(early, (brick) => (slots.get(brick.id) as Slot).start(brick), {
    discard: true,
  });
}

/** A call on a brick. Like any system call, it checks its arguments by throwing an `Oops`. */
export function brickCall<Instance, Args extends unknown[], A, E>(
  brick: Brick<Instance>,
  name: string,
  entry: (instance: Instance, caller: Caller, ...args: Args) => Effect.Effect<A, E>,
): (...args: Args) => Effect.Effect<A, E> {
  const call = syscall(name, (caller: Caller, ...args: Args): Effect.Effect<A, E> => {
    const slot = granted.get(caller.domain)?.get(brick.id);
    if (slot === undefined)
      throw new Oops(
        `this app may not use ${brick.id} (EPERM); in app.yaml, under bricks:, write "- ${brick.id}"`,
      );
    if (slot.instance !== undefined) return entry(slot.instance as Instance, caller, ...args);
    caller.asThread(`wait for ${brick.id} to start`);
    return Effect.andThen(slot.start(brick), call(...args));
  });
  return call;
}

/**
 * Gives a port, or one line of it, to one app at a time. A thread of the runtime's own opens and closes
 * it, so that it is let go of even if the app is killed in between.
 */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../kernel/caller.ts";
import { Completion } from "../../kernel/completion.ts";
import { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { META_PRIORITY } from "../../kernel/priority-list.ts";
import { Thread } from "../../kernel/thread.ts";
import { type DriverError, refuse } from "../errors.ts";
import type { Opening, Operation } from "../ports.ts";

interface Claim<Value> {
  readonly owner: Domain;
  readonly released: Completion;
  readonly holder: Thread;
  value?: Value;
}

const LONGEST_CLOSE_MILLIS = 2000;

const keepers = new WeakMap<Kernel, Domain>();
const owned = new WeakMap<Domain, Set<Completion>>();
const clients = new WeakMap<Caller, Domain>();

/** The app for which a call on a port is made. */
export function clientOf(caller: Caller): Domain {
  return clients.get(caller) ?? caller.domain;
}

function keeperOf(kernel: Kernel): Domain {
  const onFault = (error: unknown): never => {
    throw error;
  };
  const keeper =
    keepers.get(kernel) ??
    new Domain(kernel, { name: "devices", priority: META_PRIORITY, log: () => {}, onFault });
  keepers.set(kernel, keeper);
  return keeper;
}

function claimsOf(owner: Domain): Set<Completion> {
  const claims = owned.get(owner) ?? new Set();
  if (!owned.has(owner)) {
    owner.onClose(() => {
      for (const released of claims) released.complete(Exit.void);
    });
  }
  owned.set(owner, claims);
  return claims;
}

/** Blocks until all that apps have held is closed, or seems stuck. For when they have all ended. */
export function devicesClosed(kernel: Kernel): Effect.Effect<void> {
  const closed = Effect.suspend(() =>
    Effect.forEach([...(keepers.get(kernel)?.threads ?? [])], (holder) => holder.ended),
  );
  return Effect.asVoid(Effect.timeoutOption(closed, LONGEST_CLOSE_MILLIS));
}

/** By the label of what is claimed, which is unique on a board. */
export class Claims<Value> {
  readonly #byKernel = new WeakMap<Kernel, Map<string, Claim<Value>>>();

  /** `BUSY` if an app has it. One that is being closed is waited for. */
  acquire(owner: Domain, label: string, open: Opening<Value>): Operation {
    const claims = this.#on(owner);
    const other = claims.get(label);
    if (other?.released.isDone)
      return Effect.flatMap(other.holder.ended, () => this.acquire(owner, label, open));
    if (other !== undefined) return refuse("BUSY", `${label} is in use by ${other.owner.name}`);

    const opened = new Completion<void, DriverError>(`for ${label} to open`);
    const released = new Completion("for its app to let go of it");
    const hold = Effect.flatMap(open, (value) => {
      claim.value = value;
      opened.complete(Exit.void);
      return released.wait();
    });
    const body = Effect.map(Effect.exit(Effect.scoped(hold)), (exit) => {
      claims.delete(label);
      claimsOf(owner).delete(released);
      opened.complete(exit);
    });
    const settings = {
      name: label,
      priority: META_PRIORITY,
      privilege: "supervisor",
      isHelper: true,
    } as const;
    const claim: Claim<Value> = {
      owner,
      released,
      holder: new Thread(keeperOf(owner.kernel), body, settings).start(),
    };
    claims.set(label, claim);
    clients.set(claim.holder, owner);
    claimsOf(owner).add(released);
    return Effect.onInterrupt(opened.wait(), () => Effect.sync(() => released.complete(Exit.void)));
  }

  /** An oops unless this app has it. */
  of(owner: Domain, label: string): Value {
    const claim = this.#on(owner).get(label);
    if (claim?.owner !== owner || claim.value === undefined || claim.released.isDone)
      throw new Oops(`this app has not opened ${label}`);
    return claim.value;
  }

  /** Blocks until it is closed. */
  release(owner: Domain, label: string): Effect.Effect<void> {
    const claim = this.#on(owner).get(label);
    if (claim?.owner !== owner) return Effect.void;
    claim.released.complete(Exit.void);
    return claim.holder.ended;
  }

  #on({ kernel }: Domain): Map<string, Claim<Value>> {
    const claims = this.#byKernel.get(kernel) ?? new Map();
    this.#byKernel.set(kernel, claims);
    return claims;
  }
}

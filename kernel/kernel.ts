import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Uplink } from "./call.ts";
import { RealClock, VirtualClock } from "./clock.ts";
import { Dispatcher } from "./dispatcher.ts";
import { Domain } from "./domain.ts";
import { META_PRIORITY } from "./priority-list.ts";
import { type Body, toEffect } from "./routine.ts";
import { createDelayQueue } from "./sleep.ts";
import type { ObjectRecord } from "./syscall/objects.ts";
import { Thread } from "./thread.ts";
import type { Tracer } from "./tracer.ts";
import type { WaitQueue } from "./wait-queue.ts";

export interface KernelOptions {
  readonly virtualTime?: boolean | undefined;
  /** Seeds every domain's random numbers. In virtual time it defaults to 0. */
  readonly seed?: number | undefined;
  /** How often its one app has been seeded before, by the kernel of another process. */
  readonly seedings?: number | undefined;
  /** Makes its real clock read the same as that of a kernel in another process. */
  readonly bootedAt?: number | undefined;
  /** The date at which its virtual clock reads zero, in milliseconds since 1970. */
  readonly epoch?: number | undefined;
}

export interface Account {
  /** Microseconds of CPU time since boot. */
  busy: number;
}

/** One simulated CPU: the dispatcher, with the domains and named objects that live on it. */
export class Kernel extends Dispatcher {
  readonly domains = new Set<Domain>();
  /** Devices, services and shared objects, by the names that `uses:` lists. */
  readonly named = new Map<string, ObjectRecord>();
  readonly delays: WaitQueue = createDelayQueue();
  /** CPU time by domain name. An account outlives restarts. */
  readonly accounts = new Map<string, Account>();
  tracer: Tracer | undefined;
  /** Whether a system call from a user thread is being served. */
  isInUserSyscall = false;
  /** In an app's own process: the way to the objects of the runtime's kernel. */
  uplink: Uplink | undefined;
  readonly seed: number | undefined;
  /** How often each domain name has been seeded, so that a restart draws new numbers. */
  readonly #seedings = new Map<string, number>();
  readonly #earlierSeedings: number;
  readonly #root: Domain;

  constructor({ virtualTime = false, seed, seedings = 0, bootedAt, epoch }: KernelOptions = {}) {
    super(virtualTime ? new VirtualClock(epoch) : new RealClock(bootedAt));
    this.seed = seed ?? (virtualTime ? 0 : undefined);
    this.#earlierSeedings = seedings;
    this.#root = new Domain(this, {
      name: "kernel",
      priority: META_PRIORITY,
      log: () => {},
      onFault: (error) => {
        throw error;
      },
    });
  }

  /**
   * The host's way in: runs the body in a supervisor thread of the highest priority. A kernel on
   * virtual time runs only while such a call is pending.
   */
  run<A>(body: Body<A>): Promise<A> {
    return new Promise((resolve, reject) => {
      const release = this.demand();
      const reported = Effect.map(Effect.exit(Effect.scoped(toEffect(body))), (exit) => {
        release();
        if (Exit.isSuccess(exit)) resolve(exit.value);
        else reject(Cause.squash(exit.cause));
      });
      new Thread(this.#root, reported, {
        name: "host",
        priority: META_PRIORITY,
        privilege: "supervisor",
        pool: this.#root.pool,
        isHelper: true,
      }).start();
    });
  }

  account(name: string): Account {
    const account = this.accounts.get(name) ?? { busy: 0 };
    this.accounts.set(name, account);
    return account;
  }

  publish(record: ObjectRecord): void {
    this.named.set(record.name, record);
  }

  seedingsOf(domainName: string): number {
    return this.#seedings.get(domainName) ?? this.#earlierSeedings;
  }

  nextSeed(domainName: string): string | undefined {
    if (this.seed === undefined) return undefined;
    const count = this.seedingsOf(domainName);
    this.#seedings.set(domainName, count + 1);
    return `${this.seed}/${domainName}/${count}`;
  }
}

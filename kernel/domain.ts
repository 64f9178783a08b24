/**
 * A domain is one run of an app or a service: the threads and objects that fail together. The kernel
 * only reports a fault. What happens next is the supervisor's business.
 */
import type * as Context from "effect/Context";
import * as Effect from "effect/Effect";
import { Caller } from "./caller.ts";
import { domainContext } from "./effect-services.ts";
import type { Account, Kernel } from "./kernel.ts";
import type { ObjectRecord } from "./syscall/objects.ts";
import { ResourcePool } from "./syscall/pool.ts";
import type { Thread } from "./thread.ts";

export type LogLevel = "debug" | "info" | "warn" | "error";

export interface DomainOptions {
  readonly name: string;
  /** The priority of its main thread, and of the threads that serve it. */
  readonly priority: number;
  /** The named objects that all its threads may use. They need not be the published ones. */
  readonly uses?: readonly ObjectRecord[];
  /** Where its list of `uses` is written. Default: app.yaml. */
  readonly usesAt?: string | undefined;
  readonly log: (level: LogLevel, message: string) => void;
  /** Puts an error into one line, with its place in the code if that is known. */
  readonly describe?: (error: unknown) => string;
  /** An oops, or an error that ended one of its threads. May come from the interrupt context. */
  readonly onFault: (error: unknown) => void;
}

/** Enough for a hundred thousand objects, and small beside the board's 2 GB. */
const DOMAIN_POOL_BYTES: number = 16 * 1024 * 1024;

export class Domain {
  readonly kernel: Kernel;
  readonly name: string;
  readonly priority: number;
  readonly uses: ReadonlyMap<string, ObjectRecord>;
  readonly log: (level: LogLevel, message: string) => void;
  readonly usesAt: string;
  readonly describe: (error: unknown) => string;
  readonly fault: (error: unknown) => void;
  readonly account: Account;
  readonly threads = new Set<Thread>();
  readonly objects = new Set<ObjectRecord>();
  readonly pool: ResourcePool = new ResourcePool(DOMAIN_POOL_BYTES);
  /** The caller that its interrupt handlers act as. */
  readonly interrupts: Caller;
  /** Effect's clock, logger and random numbers for its fibers. */
  readonly context: Context.Context<never>;
  timeSlice: { readonly length: number; readonly fromPriority: number } = {
    length: Infinity,
    fromPriority: 0,
  };
  /** Whether its promises may be waiting for its own `setTimeout`, which needs the clock to move. */
  mayAwaitClock: () => boolean = () => false;
  /** A thread that runs for more microseconds without a kernel call faults the domain, once it has stopped. */
  longestRun = Infinity;
  /** In real time a client could wake it, so it is no mistake if all its threads wait. */
  awaitsVisitors = false;
  /** Its threads are ending because it is. */
  isEnding = false;
  isClosed = false;
  readonly #onClose: (() => void)[] = [];
  #serial = 0;

  constructor(kernel: Kernel, options: DomainOptions) {
    this.kernel = kernel;
    this.name = options.name;
    this.priority = options.priority;
    this.uses = new Map(options.uses?.map((record) => [record.name, record]));
    this.usesAt = options.usesAt ?? "in app.yaml, under brezza:";
    this.log = options.log;
    this.describe = options.describe ?? String;
    this.fault = options.onFault;
    this.account = kernel.account(options.name);
    this.interrupts = new Caller(this, "domain", this.pool);
    this.context = domainContext(this);
    kernel.domains.add(this);
  }

  /** Numbers the objects that were given no name. */
  nextSerial(): number {
    return ++this.#serial;
  }

  onClose(release: () => void): void {
    this.#onClose.push(release);
  }

  /**
   * Aborts its threads and waits for their finalizers. Helpers go last, because finalizers need
   * them: an app may turn its outputs off over the Bridge.
   */
  unwind(): Effect.Effect<void> {
    return Effect.suspend(() => {
      this.isEnding = true;
      const all = [...this.threads];
      if (all.length === 0) return Effect.void;
      const own = all.filter((thread) => !thread.isHelper);
      const batch = own.length > 0 ? own : all;
      for (const thread of batch) thread.abort();
      const ended = Effect.forEach(batch, (thread) => thread.ended, { discard: true });
      return Effect.andThen(ended, this.unwind());
    });
  }

  /** Kills what still runs, without finalizers, and releases all that the domain holds. */
  close(): void {
    if (this.isClosed) return;
    this.isEnding = true;
    this.isClosed = true;
    for (const thread of this.threads) thread.kill();
    for (const record of this.objects) record.free();
    for (const release of this.#onClose.splice(0).reverse()) release();
    this.kernel.domains.delete(this);
  }
}

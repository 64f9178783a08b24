/** The registry: what the kernel knows of each object, and the handle that stands for it in an app. */
import type { Domain } from "../domain.ts";
import type { Thread } from "../thread.ts";
import type { ResourcePool } from "./pool.ts";

/** What an object may do when it is freed or initialised again. */
interface Releasable {
  release?(): void;
}

/** Names a type of object at run time, and its implementation at compile time. */
export interface ObjectType<Kind extends string, Value> {
  readonly kind: Kind;
  /** The options that its `create` takes, beside `name`. */
  readonly options?: readonly string[];
  /** Never set. */
  readonly value?: Value;
}

let readRecord: (value: object) => ObjectRecord | undefined;
/** The record of the handle being made. A handle's constructor is reachable, and must be of no use. */
let minting: ObjectRecord | undefined;

/** An opaque reference to a kernel object. Holding one is not yet the permission to use it. */
export class Handle<Kind extends string = string, Item = unknown> {
  /** Never set: it keeps handles of different kinds and items apart for the type checker. */
  declare readonly "~type": { readonly kind: Kind; readonly item: Item };
  readonly #record: ObjectRecord | undefined = minting;

  static {
    readRecord = (value) => (#record in value ? value.#record : undefined);
  }

  constructor() {
    Object.freeze(this);
  }

  toString(): string {
    return recordOf(this)?.label ?? "a forged handle";
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `[${this}]`;
  }
}

export function recordOf(handle: unknown): ObjectRecord | undefined {
  return typeof handle === "object" && handle !== null ? readRecord(handle) : undefined;
}

export class ObjectRecord {
  readonly kind: string;
  readonly name: string;
  readonly label: string;
  readonly handle: Handle;
  /** The domain that made it. A named object has none, and outlives them all. */
  readonly domain: Domain | undefined;
  readonly holders = new Set<Thread>();
  /** The last of them, which saves the usual check a look-up in the set. */
  newestHolder: Thread | undefined;
  /** The object itself, from its first initialisation on. */
  value: object | undefined;
  isInitialised = false;
  /** Every thread of its domain may use it. */
  isPublic = false;
  isFreed = false;
  /** For a thread that has ended: those who held it then, and so may start another in it. */
  lastHolders: WeakSet<object> | undefined;
  /** What it costs a pool: the record itself, and the buffer of a queue or pipe. */
  readonly #charges: { record?: (() => void) | undefined; buffer?: (() => void) | undefined } = {};

  constructor(kind: string, name: string, domain: Domain | undefined) {
    this.kind = kind;
    this.name = name;
    this.label = `${kind} "${name}"`;
    this.domain = domain;
    minting = this;
    this.handle = new Handle();
    minting = undefined;
    domain?.objects.add(this);
  }

  initialise(value: object): void {
    (this.value as Releasable | undefined)?.release?.();
    this.value = value;
    this.isInitialised = true;
  }

  /** Takes bytes from a pool, in place of an earlier such charge. False if there is no pool or no room. */
  charge(what: "record" | "buffer", pool: ResourcePool | undefined, bytes: number): boolean {
    if (pool === undefined || !pool.allocate(bytes)) return false;
    this.#refund(what);
    this.#charges[what] = () => pool.free(bytes);
    return true;
  }

  grant(thread: Thread): void {
    if (thread.state === "dead") return;
    this.holders.add(thread);
    this.newestHolder = thread;
    thread.held.add(this);
  }

  /** An object that a thread made is freed when its last permission goes. */
  revoke(thread: Thread): void {
    if (!this.holders.delete(thread)) return;
    if (this.newestHolder === thread) this.newestHolder = undefined;
    thread.held.delete(this);
    if (this.holders.size === 0 && this.domain !== undefined && !this.isPublic) this.free();
  }

  /** Drops the object and its buffer. The record stays, to be initialised again. */
  cleanUp(): void {
    const { value } = this;
    this.value = undefined;
    this.isInitialised = false;
    (value as Releasable | undefined)?.release?.();
    this.#refund("buffer");
  }

  free(): void {
    this.isFreed = true;
    this.cleanUp();
    this.#detach();
  }

  /**
   * For a thread that has ended. Its handle still works for `join`, but nothing else keeps the
   * record, so an app can start threads for ever without releasing each one.
   */
  retire(): void {
    this.isInitialised = false;
    this.isPublic = true;
    this.lastHolders = new WeakSet(this.holders);
    this.#detach();
  }

  /** Undoes `retire`, at the cost of this pool. False if there is no pool or no room. */
  revive(pool: ResourcePool | undefined, bytes: number): boolean {
    if (!this.charge("record", pool, bytes)) return false;
    this.lastHolders = undefined;
    this.isPublic = false;
    this.domain?.objects.add(this);
    return true;
  }

  #detach(): void {
    this.#refund("record");
    for (const thread of this.holders) thread.held.delete(this);
    this.holders.clear();
    this.newestHolder = undefined;
    this.domain?.objects.delete(this);
  }

  #refund(what: "record" | "buffer"): void {
    this.#charges[what]?.();
    this.#charges[what] = undefined;
  }
}

/** A device, a service or a shared object, under the name that apps list in `uses:`. */
export function namedObject<Value extends object>(
  name: string,
  type: ObjectType<string, Value>,
  value: Value,
): ObjectRecord {
  const record = new ObjectRecord(type.kind, name, undefined);
  record.initialise(value);
  return record;
}

import { setMaxListeners } from "node:events";
import type { ByteSink } from "../../kernel/stream.ts";
import type { Deadline } from "./deadline.ts";
import type { Response } from "./envelope.ts";
import { MOST_MESSAGE_BYTES } from "./scanner.ts";

/** A microcontroller jams on whatever it does not expect, so its link is told what it is about to expect. */
export interface McuHooks {
  /** It has restarted, and knows nothing of what is on its way to it. */
  onReset(): void;
  /** It binds a method only after it has read the answer that is about to be sent. */
  onRegistered(): void;
}

export interface PeerOptions {
  /** Shown by `brezza rpc`. Default: a number. */
  readonly name?: string;
  /** The largest request or notification that it can take, and the largest response. */
  readonly mostCallBytes?: number;
  readonly mostResponseBytes?: number;
  /** While this much is on its way to it, it gets no new calls. */
  readonly mostBacklog?: number;
  /** Throws a `Refusal` if the peer may not call, or provide, this method. */
  readonly authorise?: ((use: "call" | "provide", method: string) => void) | undefined;
  /** For its calls to other peers. Without one they wait for as long as the provider is there. */
  readonly deadline?: Deadline;
  readonly mcu?: McuHooks;
}

/** A call that waits for its answer. */
export interface Asked {
  readonly caller: Peer;
  readonly id: number;
  readonly method: string;
  /** Of the caller when it asked. An answer to an earlier life would be a stray one. */
  readonly life: number;
  readonly cancelDeadline: (() => void) | undefined;
}

/** A request of the router's own. It gets nothing if the peer goes first. */
export type OnAnswer = (response: Response | undefined) => void;

/** Room for the envelope around the bytes of a read. */
const ENVELOPE_BYTES = 20;

/** One connection, as the router sees it. */
export class Peer {
  readonly name: string;
  readonly options: PeerOptions;
  readonly routes = new Set<string>();
  /** The calls that it has been given and has not answered, by the id under which it got them. */
  readonly owed = new Map<number, Asked | OnAnswer>();
  readonly mostBacklog: number;
  mostCallBytes: number = MOST_MESSAGE_BYTES;
  mostResponseBytes: number = MOST_MESSAGE_BYTES;
  /** How many built-in methods are at work for it. */
  waiting = 0;
  life = 0;
  isOpen = true;
  readonly #sink: ByteSink;
  readonly #onQueued: (peer: Peer) => void;
  #outbox: Uint8Array[] = [];
  #outboxBytes = 0;
  #lastId = 0;
  #ending: AbortController | undefined;

  constructor(
    sink: ByteSink,
    options: PeerOptions & { readonly name: string },
    onQueued: (peer: Peer) => void,
  ) {
    this.#sink = sink;
    this.#onQueued = onQueued;
    this.name = options.name;
    this.options = options;
    this.mostBacklog = options.mostBacklog ?? 4 * MOST_MESSAGE_BYTES;
    this.#restoreLimits();
  }

  get backlog(): number {
    return this.#outboxBytes + (this.#sink.backlog?.() ?? 0);
  }

  /** Ids count from 1, and wrap at 32 bits. */
  get nextId(): number {
    return (this.#lastId + 1) >>> 0;
  }

  /** The most bytes that a read can hand it. Taking more would lose them. */
  get mostReadBytes(): number {
    return this.mostResponseBytes - ENVELOPE_BYTES;
  }

  /** Aborted when nobody will be there for the answers to its calls so far. */
  get signal(): AbortSignal {
    if (this.#ending === undefined) {
      this.#ending = new AbortController();
      setMaxListeners(0, this.#ending.signal);
    }
    return this.#ending.signal;
  }

  canTake(callBytes: number): boolean {
    return callBytes <= this.mostCallBytes && this.backlog <= this.mostBacklog;
  }

  limitMessages(bytes: number): void {
    this.mostCallBytes = Math.min(bytes, MOST_MESSAGE_BYTES);
    this.mostResponseBytes = this.mostCallBytes;
  }

  owe(call: Asked | OnAnswer): void {
    this.#lastId = this.nextId;
    this.owed.set(this.#lastId, call);
  }

  /** Takes a call off those that it owes. */
  acquit(id: number): Asked | OnAnswer | undefined {
    const call = this.owed.get(id);
    this.owed.delete(id);
    if (typeof call === "object") call.cancelDeadline?.();
    return call;
  }

  /** Queues one message, in one or two pieces. */
  send(start: Uint8Array, rest?: Uint8Array): void {
    if (this.#outbox.length === 0) this.#onQueued(this);
    this.#outbox.push(start);
    if (rest !== undefined) this.#outbox.push(rest);
    this.#outboxBytes += start.length + (rest?.length ?? 0);
    // An MCU's link paces, and discards, whole messages.
    if (this.options.mcu !== undefined) this.flush();
  }

  /** Sends all that is queued, in one write. */
  flush(): void {
    if (this.#outbox.length === 0) return;
    const bytes = Buffer.concat(this.#outbox, this.#outboxBytes);
    this.#outbox = [];
    this.#outboxBytes = 0;
    if (this.isOpen) this.#sink.write(bytes);
  }

  /** `$/reset` from an MCU means that it has started again, perhaps with another sketch. */
  restart(): void {
    if (this.options.mcu === undefined) return;
    this.#endLife();
    this.#restoreLimits();
    this.options.mcu.onReset();
  }

  close(): void {
    this.isOpen = false;
    this.#endLife();
    this.#sink.close();
  }

  #endLife(): void {
    this.life++;
    this.#ending?.abort();
    this.#ending = undefined;
  }

  #restoreLimits(): void {
    this.mostCallBytes = this.options.mostCallBytes ?? MOST_MESSAGE_BYTES;
    this.mostResponseBytes = this.options.mostResponseBytes ?? MOST_MESSAGE_BYTES;
  }
}

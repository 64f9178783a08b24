import type { ByteSink } from "../../kernel/stream.ts";
import { Framer, MOST_MESSAGE_BYTES } from "./framer.ts";

export interface PeerOptions {
  /** The largest request or notification that it can take, and the largest response. */
  readonly mostCallBytes?: number;
  readonly mostResponseBytes?: number;
  /** While this much is on its way to it, it gets no new calls. */
  readonly mostBacklog?: number;
  /** Throws a `Refusal` if the peer may not call, or provide, this method. */
  readonly authorise?: ((use: "call" | "provide", method: string) => void) | undefined;
}

/** A call that a peer has been given and has not answered. */
export interface Forwarded {
  readonly caller: Peer;
  readonly callerId: number;
  readonly method: string;
}

/** One connection, as the router sees it. */
export class Peer {
  readonly framer = new Framer();
  readonly routes = new Set<string>();
  /** By the id under which it got them. */
  readonly owed = new Map<number, Forwarded>();
  readonly mostBacklog: number;
  readonly authorise: PeerOptions["authorise"];
  mostCallBytes: number;
  mostResponseBytes: number;
  isOpen = true;
  readonly #sink: ByteSink;
  #outbox: Uint8Array[] = [];
  #outboxBytes = 0;
  #lastId = 0;

  constructor(sink: ByteSink, options: PeerOptions) {
    this.#sink = sink;
    this.authorise = options.authorise;
    this.mostCallBytes = options.mostCallBytes ?? MOST_MESSAGE_BYTES;
    this.mostResponseBytes = options.mostResponseBytes ?? MOST_MESSAGE_BYTES;
    this.mostBacklog = options.mostBacklog ?? 4 * MOST_MESSAGE_BYTES;
  }

  get backlog(): number {
    return this.#outboxBytes + (this.#sink.backlog?.() ?? 0);
  }

  /** Ids count from 1, and wrap at 32 bits. */
  get nextId(): number {
    return (this.#lastId + 1) >>> 0;
  }

  owe(call: Forwarded): void {
    this.#lastId = this.nextId;
    this.owed.set(this.#lastId, call);
  }

  queue(bytes: Uint8Array): void {
    this.#outbox.push(bytes);
    this.#outboxBytes += bytes.length;
  }

  /** Sends all that is queued, in one write. */
  flush(): void {
    const bytes = Buffer.concat(this.#outbox, this.#outboxBytes);
    this.#outbox = [];
    this.#outboxBytes = 0;
    if (this.isOpen) this.#sink.write(bytes);
  }

  close(): void {
    this.isOpen = false;
    this.#sink.close();
  }
}

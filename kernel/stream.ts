/**
 * An app's end of a byte stream to a service. The service pushes from the interrupt context and
 * the app reads from a thread. Nothing is dropped: the service bounds it, by watching `backlog`.
 */

import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import type { Domain } from "./domain.ts";
import { fail, type KernelError } from "./errors.ts";
import { WaitQueue } from "./wait-queue.ts";

/** One direction of a connection. Neither call blocks. */
export interface ByteSink {
  /** Takes the bytes over: the caller must not change them afterwards. */
  write(bytes: Uint8Array): void;
  /** Bytes that were written and have not left yet. Absent where they leave at once. */
  backlog?(): number;
  close(): void;
}

/** A service that apps connect to. It is given the way to the app, and returns the way to itself. */
export interface StreamService {
  accept(app: ByteSink, domain: Domain): ByteSink;
}

export type StreamError = KernelError<"EPIPE">;

export class Stream {
  readonly #label: string;
  readonly #service: ByteSink;
  readonly #readers: WaitQueue<void, Uint8Array, StreamError>;
  #chunks: Uint8Array[] = [];
  #unread = 0;
  #isClosed = false;

  constructor(label: string, service: StreamService, domain: Domain) {
    this.#label = label;
    this.#readers = new WaitQueue({
      purpose: `for data from ${label}`,
      timedOut: () => this.#closed(),
      giveBack: (bytes) => {
        this.#chunks.unshift(bytes);
        this.#received(bytes.length);
      },
    });
    const app: ByteSink = {
      write: (bytes) => {
        this.#chunks.push(bytes);
        this.#received(bytes.length);
      },
      backlog: () => this.#unread,
      close: () => this.release(),
    };
    this.#service = service.accept(app, domain);
  }

  write(bytes: Uint8Array): Effect.Effect<void, StreamError> {
    if (this.#isClosed) return this.#closed();
    this.#service.write(bytes);
    return Exit.void;
  }

  /** Blocks until there are bytes, and takes them all. */
  read(caller: Caller): Effect.Effect<Uint8Array, StreamError> {
    if (this.#unread > 0) return Exit.succeed(this.#takeAll());
    return this.#isClosed ? this.#closed() : this.#readers.wait(caller, Infinity, undefined);
  }

  release(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#readers.completeAll(this.#closed());
    this.#service.close();
  }

  #received(length: number): void {
    this.#unread += length;
    this.#readers.first?.complete(Exit.succeed(this.#takeAll()));
  }

  #takeAll(): Uint8Array {
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#unread = 0;
    return chunks.length === 1 ? (chunks[0] as Uint8Array) : Buffer.concat(chunks);
  }

  #closed(): Effect.Effect<never, StreamError> {
    return fail("EPIPE", `the connection to ${this.#label} is closed`);
  }
}

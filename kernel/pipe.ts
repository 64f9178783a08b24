/**
 * A byte stream with Zephyr's `min_xfer` rules. Use it when data has no message boundaries. Bytes
 * that a writer has moved stay moved, even if its call then fails or is interrupted.
 */
import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { ByteRing } from "./byte-ring.ts";
import type { Caller } from "./caller.ts";
import { KernelError } from "./errors.ts";
import { returnTaken } from "./switch-point.ts";
import { WaitQueue } from "./wait-queue.ts";
import { type Pollable, PollState, Watchers } from "./watch.ts";

type PipeCode = "EAGAIN" | "EINVAL" | "EIO";

const CAUSES: Readonly<Record<PipeCode, string>> = {
  EAGAIN: "timed out before minXfer bytes had moved",
  EINVAL: "minXfer is larger than the transfer",
  EIO: "minXfer bytes cannot move without waiting",
};

export class PipeError extends KernelError<PipeCode> {
  /** The bytes that were written or read all the same. Only a time-out has any. */
  readonly moved: Uint8Array;

  constructor(code: PipeCode, label: string, moved: Uint8Array = new Uint8Array()) {
    super(code, `${label}: ${CAUSES[code]}`);
    this.moved = moved;
  }
}

/** A `put` or `get` in progress. */
class Transfer {
  readonly bytes: Uint8Array;
  readonly least: number;
  done = 0;

  constructor(bytes: Uint8Array, least: number) {
    this.bytes = bytes;
    this.least = least;
  }

  get moved(): Uint8Array {
    return this.bytes.subarray(0, this.done);
  }

  get rest(): Uint8Array {
    return this.bytes.subarray(this.done);
  }

  get isComplete(): boolean {
    return this.done === this.bytes.length;
  }

  /** With a time-out and `least` 0, a transfer waits for everything. */
  mustBlock(timeout: number): boolean {
    return timeout > 0 && !this.isComplete && (this.least === 0 || this.done < this.least);
  }
}

function move(writer: Transfer, reader: Transfer): void {
  const piece = writer.rest.subarray(0, reader.rest.length);
  reader.rest.set(piece);
  writer.done += piece.length;
  reader.done += piece.length;
}

/** Whether the waiting peers can move this many bytes between them. */
function canMove(peers: Iterable<{ readonly request: Transfer }>, count: number): boolean {
  let lacking = count;
  for (const { request } of peers) {
    if (lacking <= 0) break;
    lacking -= request.rest.length;
  }
  return lacking <= 0;
}

export class Pipe implements Pollable {
  readonly watchers = new Watchers();
  readonly label: string;
  readonly #ring: ByteRing;
  readonly #readers: WaitQueue<Transfer, Uint8Array, PipeError>;
  readonly #writers: WaitQueue<Transfer, number, PipeError>;

  constructor(label: string, size: number) {
    this.label = label;
    this.#ring = new ByteRing(size);
    const late = ({ moved }: Transfer): Exit.Exit<never, PipeError> =>
      Exit.fail(new PipeError("EAGAIN", label, moved));
    this.#readers = new WaitQueue({
      purpose: `for bytes from ${label}`,
      timedOut: (reader) =>
        reader.done >= reader.least ? Exit.succeed(reader.moved) : late(reader),
      abandoned: (reader) => this.giveBack(reader.moved),
    });
    this.#writers = new WaitQueue({
      purpose: `for room in ${label}`,
      timedOut: (writer) =>
        writer.done >= writer.least ? Exit.succeed(writer.done) : late(writer),
    });
  }

  get readAvail(): number {
    return this.#ring.used;
  }

  get writeAvail(): number {
    return this.#ring.free;
  }

  get hasWaiters(): boolean {
    return this.#readers.first !== undefined || this.#writers.first !== undefined;
  }

  get pollState(): number {
    return this.#ring.used > 0 ? PollState.PIPE_DATA_AVAILABLE : PollState.NOT_READY;
  }

  /** Takes the bytes over. Fills waiting readers in order, then the ring. */
  put(
    caller: Caller,
    bytes: Uint8Array,
    least: number,
    timeout: number,
  ): Effect.Effect<number, PipeError> {
    if (least > bytes.length) return Exit.fail(new PipeError("EINVAL", this.label));
    if (timeout === 0 && !canMove(this.#readers, least - this.#ring.free)) {
      return Exit.fail(new PipeError("EIO", this.label));
    }
    const writer = new Transfer(bytes, least);
    this.#feedReaders(writer);
    this.#buffer(writer);
    return writer.mustBlock(timeout)
      ? this.#writers.wait(caller, timeout, writer)
      : Exit.succeed(writer.done);
  }

  /** Drains the ring, then waiting writers, and then refills the ring from those that remain. */
  get(
    caller: Caller,
    size: number,
    least: number,
    timeout: number,
  ): Effect.Effect<Uint8Array, PipeError> {
    if (least > size) return Exit.fail(new PipeError("EINVAL", this.label));
    if (timeout === 0 && !canMove(this.#writers, least - this.#ring.used)) {
      return Exit.fail(new PipeError("EIO", this.label));
    }
    const reader = new Transfer(new Uint8Array(size), least);
    reader.done = this.#ring.read(reader.bytes);
    this.#serveWriters((writer) => move(writer, reader));
    this.#serveWriters((writer) => this.#buffer(writer));
    return reader.mustBlock(timeout)
      ? this.#readers.wait(caller, timeout, reader)
      : returnTaken(caller, reader.moved, this);
  }

  /** Discards the ring, which then refills from blocked writers. */
  bufferFlush(): void {
    this.#ring.used = 0;
    this.#serveWriters((writer) => this.#buffer(writer));
  }

  /** Discards the ring and all that blocked writers have left, and they succeed. */
  flush(): void {
    this.#ring.used = 0;
    this.#serveWriters((writer) => {
      writer.done = writer.bytes.length;
    });
  }

  /** Puts back bytes whose reader was interrupted. The ring may then hold more than its size. */
  giveBack(bytes: Uint8Array): void {
    const writer = new Transfer(bytes, 0);
    this.#feedReaders(writer);
    if (writer.isComplete) return;
    this.#ring.unread(writer.rest);
    this.watchers.notify(PollState.PIPE_DATA_AVAILABLE);
  }

  #feedReaders(writer: Transfer): void {
    for (let reader = this.#readers.first; reader !== undefined; reader = this.#readers.first) {
      move(writer, reader.request);
      if (!reader.request.isComplete) return;
      reader.complete(Exit.succeed(reader.request.bytes));
    }
  }

  /** A blocked writer wakes only when all its bytes have gone. */
  #serveWriters(takeFrom: (writer: Transfer) => void): void {
    for (let writer = this.#writers.first; writer !== undefined; writer = this.#writers.first) {
      takeFrom(writer.request);
      if (!writer.request.isComplete) return;
      writer.complete(Exit.succeed(writer.request.done));
    }
  }

  #buffer(writer: Transfer): void {
    const count = this.#ring.write(writer.rest);
    writer.done += count;
    if (count > 0) this.watchers.notify(PollState.PIPE_DATA_AVAILABLE);
  }
}

/**
 * A bounded queue of copied messages. Use it between threads or apps that must not share memory,
 * and when a slow reader should hold its writer back. Only `purge` loses messages.
 */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import { fail, type KernelError, Oops } from "./errors.ts";
import { Ring } from "./ring.ts";
import { returnTaken } from "./switch-point.ts";
import { timedOutOn, WaitQueue } from "./wait-queue.ts";
import { type Pollable, PollState, Watchers } from "./watch.ts";

export type MsgqError = KernelError<"EAGAIN" | "ENOMSG">;

export class MessageQueue<T = unknown> implements Pollable {
  readonly watchers = new Watchers();
  readonly label: string;
  readonly maxMsgs: number;
  /** The length of every message, in a queue of byte messages. */
  readonly msgSize: number | undefined;
  /** Makes the queue's own copy of a message, or throws an oops. */
  readonly #copy: (message: T) => T;
  readonly #messages = new Ring<T>();
  readonly #readers: WaitQueue<void, T, MsgqError>;
  readonly #writers: WaitQueue<T, void, MsgqError>;

  constructor(
    label: string,
    maxMsgs: number,
    msgSize: number | undefined,
    copy: (message: T) => T,
  ) {
    this.label = label;
    this.maxMsgs = maxMsgs;
    this.msgSize = msgSize;
    this.#copy = copy;
    this.#readers = new WaitQueue({
      purpose: `for a message from ${label}`,
      timedOut: () => timedOutOn(`a message from ${label}`),
      giveBack: (message) => this.giveBack(message),
    });
    this.#writers = new WaitQueue({
      purpose: `for room in ${label}`,
      timedOut: () => timedOutOn(`room in ${label}`),
    });
  }

  get numUsed(): number {
    return this.#messages.size;
  }

  get numFree(): number {
    return Math.max(0, this.maxMsgs - this.#messages.size);
  }

  get pollState(): number {
    return this.#messages.size > 0 ? PollState.MSGQ_DATA_AVAILABLE : PollState.NOT_READY;
  }

  get hasWaiters(): boolean {
    return this.#readers.first !== undefined || this.#writers.first !== undefined;
  }

  put(caller: Caller, message: T, timeout: number): Effect.Effect<void, MsgqError> {
    if (this.#messages.size >= this.maxMsgs) {
      return timeout === 0
        ? fail("ENOMSG", `${this.label} is full`)
        : this.#writers.wait(caller, timeout, message);
    }
    const copy = this.#copy(message);
    const reader = this.#readers.first;
    if (reader === undefined) this.#store(copy);
    else reader.complete(Exit.succeed(copy));
    return Exit.void;
  }

  get(caller: Caller, timeout: number): Effect.Effect<T, MsgqError> {
    if (this.#messages.size === 0) {
      return timeout === 0
        ? fail("ENOMSG", `${this.label} is empty`)
        : this.#readers.wait(caller, timeout, undefined);
    }
    const message = this.#messages.shift();
    this.#admitWriter();
    return returnTaken(caller, message, this);
  }

  /** For the kernel's own users: `get` without a wait, where nothing stands for an empty queue. */
  tryGet(): T | undefined {
    if (this.#messages.size === 0) return undefined;
    const message = this.#messages.shift();
    this.#admitWriter();
    return message;
  }

  /** Puts a message into a full queue, at the cost of the oldest. */
  displace(message: T): void {
    this.#messages.shift();
    this.#store(this.#copy(message));
  }

  peekAt(index: number): Effect.Effect<T, KernelError<"ENOMSG">> {
    return index < this.#messages.size
      ? Exit.succeed(this.#copy(this.#messages.at(index)))
      : fail("ENOMSG", `${this.label} has no message at index ${index}`);
  }

  /** Discards all messages, and fails every waiter, readers too. */
  purge(): void {
    const purged = fail("ENOMSG", `${this.label} was purged`);
    this.#messages.clear();
    this.#readers.completeAll(purged);
    this.#writers.completeAll(purged);
  }

  /** Puts back a message whose reader was interrupted. The queue may then exceed `maxMsgs`. */
  giveBack(message: T): void {
    const reader = this.#readers.first;
    if (reader !== undefined) {
      reader.complete(Exit.succeed(message));
      return;
    }
    this.#messages.unshift(message);
    this.watchers.notify(PollState.MSGQ_DATA_AVAILABLE);
  }

  release(): void {
    this.purge();
  }

  #store(message: T): void {
    this.#messages.push(message);
    this.watchers.notify(PollState.MSGQ_DATA_AVAILABLE);
  }

  /** A blocked writer's message is read now, not when it called. */
  #admitWriter(): void {
    for (
      let writer = this.#writers.first;
      writer && this.numFree > 0;
      writer = this.#writers.first
    ) {
      try {
        this.#store(this.#copy(writer.request));
        writer.complete(Exit.void);
      } catch (error) {
        // The bad message is the writer's fault, not that of the reader who happens to run.
        const { thread } = writer;
        const oops = error instanceof Oops ? error : new Oops(String(error));
        writer.complete(
          Effect.andThen(
            Effect.sync(() => thread.oops(oops)),
            Effect.interrupt,
          ),
        );
      }
    }
  }
}

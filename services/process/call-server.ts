/**
 * In the runtime: makes an app process's system calls, through the same table and with the same
 * checks as a thread app's. Threads of the app's domain stand in for its own, one for each priority.
 */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../kernel/caller.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import { type AnyFiber, type Fork, forkFor } from "../../kernel/fiber-context.ts";
import { runInInterrupt } from "../../kernel/interrupt.ts";
import { PipeError } from "../../kernel/pipe.ts";
import { type ObjectRecord, recordOf } from "../../kernel/syscall/objects.ts";
import { entryOf, isNamedSyscall } from "../../kernel/syscall/table.ts";
import { Thread } from "../../kernel/thread.ts";
import { ProtocolError } from "./frames.ts";
import type { CallMessage, Reply, Ringing } from "./protocol.ts";
import { WATCH_CALL } from "./remote-poll.ts";
import { toWireError } from "./wire-errors.ts";

/** What one app can make the runtime keep for it. */
const MOST_PENDING_CALLS = 1024;
const MOST_PENDING_BYTES = 32 * 1024 * 1024;

type Outcome = Exit.Exit<unknown, unknown>;

interface Call {
  readonly message: CallMessage;
  /** Its object, unless it names a device or a service. */
  readonly record: ObjectRecord | undefined;
}

interface PendingCall extends Call {
  readonly thread: Thread;
  readonly fiber: AnyFiber;
  readonly bytes: number;
}

interface StandIn {
  readonly thread: Thread;
  readonly fork: Fork;
}

/** Puts what a `get` has taken back at the front of its object. */
function undo({ message: { name }, record }: Call, outcome: Outcome): void {
  if (!/^(msgq|fifo|pipe)\.get$/.test(name)) return;
  const source = record?.value as { giveBack(taken: unknown): void };
  if (Exit.isFailure(outcome)) {
    const error = Cause.squash(outcome.cause);
    if (error instanceof PipeError) source.giveBack(error.moved);
  } else if (outcome.value !== null || name !== "fifo.get") source.giveBack(outcome.value);
}

export class CallServer {
  readonly #domain: Domain;
  readonly #ring: (ring: Ringing) => void;
  readonly #standIns = new Map<number, StandIn>();
  /** The objects that calls have given the app; its number for one is the index. */
  readonly #given: ObjectRecord[] = [];
  readonly #pending = new Map<number, PendingCall>();
  #pendingBytes = 0;
  #lastAnswered: [Call, Outcome] | undefined;

  /** `ring` tells the app that a pending or posted call has its result. */
  constructor(domain: Domain, ring: (ring: Ringing) => void) {
    this.#domain = domain;
    this.#ring = ring;
  }

  /** Throws a `ProtocolError` for what brezza's own code in the app would never send. */
  call(message: CallMessage, bytes: number): Reply {
    const { name, priority, id } = message;
    if (this.#pending.has(id))
      throw new ProtocolError("a call under the id of one that is pending");
    const call = { message, record: isNamedSyscall(name) ? undefined : this.#resolve(message) };
    const standIn = priority === null ? undefined : this.#standInAt(priority);
    const caller = standIn?.thread ?? this.#domain.interrupts;
    this.#lastAnswered = undefined;

    return this.#domain.kernel.scheduler.nest(standIn?.thread, () => {
      const effect = this.#enter(caller, call);
      if (Exit.isExit(effect)) return this.#answer(call, effect);
      if (standIn === undefined) return this.#answer(call, runInInterrupt(caller, effect));
      const fiber = standIn.fork(effect);
      const outcome = fiber.pollUnsafe();
      return outcome === undefined
        ? this.#keep({ ...call, fiber, bytes, thread: standIn.thread })
        : this.#answer(call, outcome);
    });
  }

  post(message: CallMessage, bytes: number): void {
    const reply = this.call(message, bytes);
    if (reply.type !== "pending") this.#ring({ id: message.id, reply });
  }

  collect(id: number): Reply {
    const call = this.#pending.get(id);
    const outcome = call?.fiber.pollUnsafe();
    if (call === undefined || outcome === undefined)
      throw new ProtocolError("a request for a result that it was not told of");
    this.#forget(call);
    return this.#answer(call, outcome);
  }

  /** Ends a wait. What it had taken already goes back. */
  cancel(id: number): void {
    const call = this.#pending.get(id);
    if (call === undefined) return;
    this.#forget(call);
    const outcome = call.fiber.pollUnsafe();
    if (outcome !== undefined) undo(call, outcome);
    else this.#domain.kernel.scheduler.nest(call.thread, () => call.fiber.interruptUnsafe());
  }

  /** For a process that has ended. The newest goes back first, so that the oldest ends up in front. */
  close(isLastAnswerUnread: boolean): void {
    const calls = [...this.#pending.values()].reverse();
    const isWaiting = ({ fiber }: PendingCall): boolean => fiber.pollUnsafe() === undefined;
    // Those still waiting leave first, or they would be handed what the others give back.
    for (const { message } of [...calls.filter(isWaiting), ...calls]) this.cancel(message.id);
    if (isLastAnswerUnread && this.#lastAnswered !== undefined) undo(...this.#lastAnswered);
    this.#lastAnswered = undefined;
  }

  #enter(
    caller: Caller,
    { message: { name, target, args }, record }: Call,
  ): Effect.Effect<unknown, unknown> {
    const entry = entryOf(name);
    if (entry === undefined) throw new ProtocolError(`a call "${name}" that does not exist`);
    try {
      return entry(caller, record?.handle ?? target, ...args);
    } catch (error) {
      return Exit.die(error);
    }
  }

  #resolve({ name, target }: CallMessage): ObjectRecord {
    const record = typeof target === "number" ? this.#given[target] : this.#domain.uses.get(target);
    if (record === undefined)
      throw new ProtocolError(`a forged handle, ${JSON.stringify(target)}, in ${name} (EBADF)`);
    if (name !== WATCH_CALL && !name.startsWith(`${record.kind}.`))
      throw new ProtocolError(`${name} on ${record.label}`);
    return record;
  }

  /** An app's threads cannot be more urgent here than the app is. */
  #standInAt(claimed: number): StandIn {
    const domain = this.#domain;
    const priority = Math.max(claimed, domain.priority);
    const known = this.#standIns.get(priority);
    if (known !== undefined) return known;
    const settings = {
      name: `calls at ${priority}`,
      priority,
      pool: domain.pool,
      privilege: "user",
      isHelper: true,
    } as const;
    const thread = new Thread(domain, Effect.never, settings).start();
    const standIn = { thread, fork: forkFor(thread) };
    this.#standIns.set(priority, standIn);
    return standIn;
  }

  #keep(call: PendingCall): Reply {
    const { id } = call.message;
    this.#pending.set(id, call);
    this.#pendingBytes += call.bytes;
    if (this.#pending.size > MOST_PENDING_CALLS || this.#pendingBytes > MOST_PENDING_BYTES) {
      this.cancel(id);
      return {
        type: "oops",
        message: `an app may wait in ${MOST_PENDING_CALLS} calls on shared objects and devices at a time, with 32 MiB in all`,
      };
    }
    call.fiber.addObserver(() => {
      if (this.#pending.get(id) !== call) return;
      this.#ring(call.message.type === "post" ? { id, reply: this.collect(id) } : { id });
    });
    return { type: "pending" };
  }

  #forget({ message, bytes }: PendingCall): void {
    this.#pendingBytes -= bytes;
    this.#pending.delete(message.id);
  }

  #answer(call: Call, outcome: Outcome): Reply {
    if (call.message.type === "call") this.#lastAnswered = [call, outcome];
    if (Exit.isFailure(outcome)) {
      const error = Cause.squash(outcome.cause);
      return error instanceof Oops
        ? { type: "oops", message: error.message }
        : { type: "error", error: toWireError(error) };
    }
    const record = recordOf(outcome.value);
    if (record === undefined) return { type: "value", value: outcome.value };
    const known = this.#given.indexOf(record);
    return {
      type: "handle",
      target: known >= 0 ? known : this.#given.push(record) - 1,
      kind: record.kind,
      name: record.name,
    };
  }
}

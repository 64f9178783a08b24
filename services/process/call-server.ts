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
import { checkAccess } from "../../kernel/syscall/permissions.ts";
import { entryOf, isNamedSyscall } from "../../kernel/syscall/table.ts";
import { Thread } from "../../kernel/thread.ts";
import { ProtocolError } from "./frames.ts";
import type { CallMessage, Reply } from "./protocol.ts";
import { WATCH_CALL } from "./remote-poll.ts";
import { toWireError } from "./wire-errors.ts";

/** What one app can make the runtime keep for it. */
export const MOST_PENDING_CALLS = 1024;
const MOST_PENDING_BYTES = 32 * 1024 * 1024;

interface PendingCall {
  readonly message: CallMessage;
  readonly record: ObjectRecord | undefined;
  readonly thread: Thread;
  readonly fiber: AnyFiber;
  readonly bytes: number;
}

interface Source {
  giveBack(taken: unknown): void;
}

const NOTHING = Symbol("nothing");

/** What a finished `get` has taken from its object. */
function takenBy({ message, fiber }: PendingCall): unknown {
  const exit = fiber.pollUnsafe();
  if (exit === undefined || !/^(msgq|fifo|pipe)\.get$/.test(message.name)) return NOTHING;
  if (Exit.isSuccess(exit))
    return exit.value === null && message.name === "fifo.get" ? NOTHING : exit.value;
  const error = Cause.squash(exit.cause);
  return error instanceof PipeError ? error.moved : NOTHING;
}

export class CallServer {
  readonly #domain: Domain;
  readonly #ring: (id: number) => void;
  readonly #standIns = new Map<number, { readonly thread: Thread; readonly fork: Fork }>();
  /** The objects that calls have given the app; its number for one is the index. */
  readonly #given: ObjectRecord[] = [];
  readonly #pending = new Map<number, PendingCall>();
  #pendingBytes = 0;

  /** `ring` tells the app that a pending call has its result. */
  constructor(domain: Domain, ring: (id: number) => void) {
    this.#domain = domain;
    this.#ring = ring;
  }

  /** Throws a `ProtocolError` for what brezza's own code in the app would never send. */
  call(message: CallMessage, bytes: number): Reply {
    const { kernel } = this.#domain;
    const { name, priority, id } = message;
    const entry = entryOf(name);
    if (entry === undefined || this.#pending.has(id))
      throw new ProtocolError(`a call "${name}" that it cannot make`);
    const standIn = priority === null ? undefined : this.#standInAt(priority);
    const caller = standIn?.thread ?? this.#domain.interrupts;
    const record = isNamedSyscall(name) ? undefined : this.#resolve(caller, message);

    return kernel.scheduler.nest(standIn?.thread, () => {
      const effect = Effect.suspend(() =>
        entry(caller, record?.handle ?? message.target, ...message.args),
      );
      if (standIn === undefined) return this.#reply(runInInterrupt(caller, effect));
      const fiber = standIn.fork(effect);
      const exit = fiber.pollUnsafe();
      return exit === undefined
        ? this.#keep({ message, record, fiber, bytes, thread: standIn.thread })
        : this.#reply(exit);
    });
  }

  collect(id: number): Reply {
    const exit = this.#pending.get(id)?.fiber.pollUnsafe();
    if (exit === undefined)
      throw new ProtocolError("a request for a result that it was not told of");
    this.#forget(id);
    return this.#reply(exit);
  }

  /** Ends a wait. What it had taken already goes back to the front of its object. */
  cancel(id: number): void {
    const call = this.#pending.get(id);
    if (call === undefined) return;
    this.#forget(id);
    const taken = takenBy(call);
    if (taken !== NOTHING) (call.record?.value as Source | undefined)?.giveBack(taken);
    this.#domain.kernel.scheduler.nest(call.thread, () => call.fiber.interruptUnsafe());
  }

  /** For a process that has ended. The newest goes back first, so that the oldest ends up in front. */
  close(): void {
    const calls = [...this.#pending.values()].reverse();
    const isWaiting = ({ fiber }: PendingCall): boolean => fiber.pollUnsafe() === undefined;
    // Those still waiting leave first, or they would be handed what the others give back.
    for (const { message } of [...calls.filter(isWaiting), ...calls]) this.cancel(message.id);
  }

  #resolve(caller: Caller, { name, target }: CallMessage): ObjectRecord {
    const { uses } = this.#domain;
    const record = typeof target === "number" ? this.#given[target] : uses.get(target);
    if (record === undefined)
      throw new ProtocolError(`a forged handle, ${JSON.stringify(target)}, in ${name} (EBADF)`);
    if (name !== WATCH_CALL && !name.startsWith(`${record.kind}.`))
      throw new ProtocolError(`${name} on ${record.label}`);
    return checkAccess(caller, record.handle);
  }

  /** An app's threads cannot be more urgent here than the app is. */
  #standInAt(claimed: number): { readonly thread: Thread; readonly fork: Fork } {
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
        message: `an app may wait in ${MOST_PENDING_CALLS} calls on shared objects at a time, with 32 MiB in all`,
      };
    }
    call.fiber.addObserver(() => {
      if (this.#pending.get(id) === call) this.#ring(id);
    });
    return { type: "pending" };
  }

  #forget(id: number): void {
    this.#pendingBytes -= this.#pending.get(id)?.bytes ?? 0;
    this.#pending.delete(id);
  }

  #reply(exit: Exit.Exit<unknown, unknown>): Reply {
    if (Exit.isFailure(exit)) {
      const error = Cause.squash(exit.cause);
      return error instanceof Oops
        ? { type: "oops", message: error.message }
        : { type: "error", error: toWireError(error) };
    }
    const record = recordOf(exit.value);
    if (record === undefined) return { type: "value", value: exit.value };
    const known = this.#given.indexOf(record);
    return {
      type: "handle",
      target: known >= 0 ? known : this.#given.push(record) - 1,
      kind: record.kind,
      name: record.name,
    };
  }
}

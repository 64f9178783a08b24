/** In an app's process: sends the calls on devices, services and shared objects to the runtime's kernel. */
import * as Duration from "effect/Duration";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { oopsIn, type Uplink } from "../../kernel/call.ts";
import type { Caller } from "../../kernel/caller.ts";
import { MOST_TRANSFER_BYTES } from "../../kernel/syscall/arguments.ts";
import { copyShared } from "../../kernel/syscall/copy.ts";
import { ObjectRecord, recordOf } from "../../kernel/syscall/objects.ts";
import { checkAccess } from "../../kernel/syscall/permissions.ts";
import { isDeviceSyscall, isNamedSyscall } from "../../kernel/syscall/table.ts";
import { Thread } from "../../kernel/thread.ts";
import { WaitQueue } from "../../kernel/wait-queue.ts";
import type { AppChannel } from "./app-channel.ts";
import type { AppMessage, Reply, Target } from "./protocol.ts";
import { type RemoteObject, remotePollable, WATCH_CALL } from "./remote-poll.ts";
import { fromWireError } from "./wire-errors.ts";

type Outcome = Effect.Effect<unknown, unknown>;

const POLLABLE = ["msgq", "fifo", "pipe"];
/** The largest transfer, and what is counted around it. */
const MOST_ARGUMENT_BYTES = MOST_TRANSFER_BYTES + 1024;

/** Refuses here what the channel would change silently, such as an instance of a class. */
function toWire(argument: unknown, isMessage: boolean): unknown {
  return Duration.isDuration(argument) && !isMessage
    ? Duration.toMillis(argument)
    : copyShared(argument, MOST_ARGUMENT_BYTES);
}

/** A received byte array is a view into its frame, which the app must not see through `.buffer`. */
function fromWire(value: unknown): unknown {
  return copyShared(value, Infinity);
}

export class ChannelUplink implements Uplink {
  readonly #channel: AppChannel;
  readonly #targets = new WeakMap<ObjectRecord, Target>();
  /** What to do when the doorbell rings for each pending call. */
  readonly #pending = new Map<number, (reply?: Reply) => void>();
  readonly #waited = new WeakMap<Caller, number>();
  #lastId = 0;
  #isListening = false;
  /** Called before each call that is sent. */
  beforeCall: (name: string) => void = () => {};

  constructor(channel: AppChannel) {
    this.#channel = channel;
  }

  /** The local stand-in for a named object of the runtime. */
  standIn(name: string, kind: string): ObjectRecord {
    const record = new ObjectRecord(kind, name, undefined);
    record.initialise(
      POLLABLE.includes(kind) ? remotePollable(record.label, this.#remoteObject(name)) : {},
    );
    this.#targets.set(record, name);
    return record;
  }

  forward(name: string, caller: Caller, [first, ...rest]: readonly unknown[]): Outcome | undefined {
    const record = recordOf(first);
    let target =
      record && name.startsWith(`${record.kind}.`) ? this.#targets.get(record) : undefined;
    if (target !== undefined) checkAccess(caller, first);
    else if (isNamedSyscall(name)) target = String(first).slice(0, 256);
    else return undefined;

    this.beforeCall(name);
    const id = ++this.#lastId;
    const priority = caller instanceof Thread ? caller.priority : null;
    const args = rest
      .slice(0, 8)
      .map((argument, index) => toWire(argument, index === 0 && /put/i.test(name)));
    if (priority !== null && isDeviceSyscall(name)) {
      this.#channel.send({ type: "post", id, name, target, args, priority });
    } else {
      const reply = this.#request(caller, { type: "call", id, name, target, args, priority });
      if (reply.type !== "pending") return this.#outcome(name, caller, reply);
    }
    return this.#await(name, caller, id, `in ${name} on ${record?.label ?? target}`);
  }

  /** Microseconds for which it has waited for replies. It keeps its turn meanwhile, but uses no CPU. */
  waitedBy(thread: Thread): number {
    return this.#waited.get(thread) ?? 0;
  }

  #request(caller: Caller, message: AppMessage): Reply {
    const { clock } = caller.kernel;
    const start = clock.now();
    const reply = this.#channel.request(message);
    this.#waited.set(caller, (this.#waited.get(caller) ?? 0) + clock.now() - start);
    return reply;
  }

  #await(name: string, caller: Caller, id: number, purpose: string): Outcome {
    // The result is collected by the fiber itself, so one that is interrupted first has taken nothing.
    const collect = (reply?: Reply): Outcome =>
      Effect.suspend(() => {
        this.#pending.delete(id);
        return this.#outcome(name, caller, reply ?? this.#request(caller, { type: "collect", id }));
      });
    const queue = new WaitQueue<void, unknown, unknown>({
      purpose,
      timedOut: () => collect(),
      abandoned: () => this.#cancel(id),
    });
    this.#expect(id, (reply) => queue.completeAll(collect(reply)));
    return queue.wait(caller, Infinity, undefined);
  }

  /** The doorbell is opened at first need, since loading Node's sockets delays an app's start. */
  #expect(id: number, onRing: (reply?: Reply) => void): void {
    if (!this.#isListening) this.#channel.listen(({ id, reply }) => this.#pending.get(id)?.(reply));
    this.#isListening = true;
    this.#pending.set(id, onRing);
  }

  #cancel(id: number): void {
    if (this.#pending.delete(id)) this.#channel.send({ type: "cancel", id });
  }

  #outcome(name: string, caller: Caller, reply: Reply): Outcome {
    switch (reply.type) {
      case "value":
        return Exit.succeed(fromWire(reply.value));
      case "error":
        return Exit.fail(fromWireError(reply.error));
      case "handle": {
        const record = new ObjectRecord(reply.kind, reply.name, caller.domain);
        record.initialise({});
        record.isPublic = true;
        this.#targets.set(record, reply.target);
        return Exit.succeed(record.handle);
      }
      default:
        return oopsIn(
          name,
          caller,
          reply.type === "oops" ? reply.message : "the runtime has no result for this call",
        );
    }
  }

  #remoteObject(target: Target): RemoteObject {
    const stateOf = (reply: Reply): number => (reply.type === "value" ? Number(reply.value) : 0);
    const ask = (id: number, priority: number | null): Reply =>
      this.#channel.request({
        type: "call",
        id,
        name: WATCH_CALL,
        target,
        args: [priority !== null],
        priority,
      });
    return {
      state: () => stateOf(ask(++this.#lastId, null)),
      watch: (priority, onReady) => {
        const id = ++this.#lastId;
        const reply = ask(id, priority);
        this.#expect(id, () => {
          this.#pending.delete(id);
          onReady(
            stateOf(
              reply.type === "pending" ? this.#channel.request({ type: "collect", id }) : reply,
            ),
          );
        });
        if (reply.type !== "pending") queueMicrotask(() => this.#pending.get(id)?.());
        return () => this.#cancel(id);
      },
    };
  }
}

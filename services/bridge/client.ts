/**
 * An app's connection to the router. It runs in the app, as a driver does, with one helper thread
 * that reads the stream and runs the handlers.
 */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";
import type { Domain } from "../../kernel/domain.ts";
import { settle } from "../../kernel/routine.ts";
import { type StreamHandle, stream } from "../../kernel/syscall/stream.ts";
import { startHelper, type Thread } from "../../kernel/thread.ts";
import { type BridgeError, closedError, timeoutError } from "./bridge-error.ts";
import { type MethodRef, nameOf } from "./method.ts";
import { DEFAULT_TIMEOUT_MILLIS, type Job, Session } from "./session.ts";

/** The name of the router under `uses:`. */
export const BRIDGE = "bridge";

export class BridgeClient {
  readonly session = new Session();
  /** By name: the router's answer to each `provide`. */
  readonly registrations = new Map<string, Completion<void, BridgeError>>();
  /** In milliseconds. */
  defaultTimeout: number = DEFAULT_TIMEOUT_MILLIS;
  readonly #domain: Domain;
  #connection: Completion<StreamHandle> | undefined;
  #reader: Thread | undefined;
  #isMcu = false;
  #hasWarnedOfNesting = false;

  constructor(domain: Domain) {
    this.#domain = domain;
  }

  /** For a sketch's stand-in: calls have no time limit, and parameters follow the MCU's rules. */
  actAsMcu(): void {
    this.#isMcu = true;
    this.defaultTimeout = Infinity;
    this.session.onOverflow = (note) => this.#domain.log("warn", note);
  }

  /** `timeout` is in microseconds. */
  call(
    method: MethodRef,
    params: readonly unknown[],
    timeout: number,
  ): Effect.Effect<unknown, BridgeError> {
    const name = nameOf(method);
    const reply = new Completion<unknown, BridgeError>(`for the reply to ${name}`);
    const tooLate = Effect.failSync(() => timeoutError(name, timeout / 1000));
    this.#noticeNesting(name);
    return Effect.acquireUseRelease(
      attempt(() =>
        this.session.request(method, params, (outcome) =>
          reply.complete(
            "error" in outcome ? Exit.fail(outcome.error) : Exit.succeed(outcome.result),
          ),
        ),
      ),
      ({ bytes }) => Effect.andThen(this.#send(name, bytes), reply.waitFor(timeout, tooLate)),
      ({ forget }) => Effect.sync(forget),
    );
  }

  notify(method: MethodRef, params: readonly unknown[]): Effect.Effect<void, BridgeError> {
    return Effect.flatMap(
      attempt(() => this.session.notification(method, params)),
      (bytes) => this.#send(nameOf(method), bytes),
    );
  }

  #noticeNesting(method: string): void {
    if (
      !this.#isMcu ||
      this.#hasWarnedOfNesting ||
      this.#domain.kernel.scheduler.current !== this.#reader
    )
      return;
    this.#hasWarnedOfNesting = true;
    this.#domain.log(
      "warn",
      `the sketch calls ${method} from inside a handler, which can deadlock a real MCU; call it from loop`,
    );
  }

  #send(method: string, bytes: Uint8Array | undefined): Effect.Effect<void, BridgeError> {
    if (bytes === undefined) return Effect.void;
    return Effect.flatMap(this.#connect(), (handle) =>
      Effect.mapError(stream.write(handle, bytes), () => closedError(method)),
    );
  }

  #connect(): Effect.Effect<StreamHandle> {
    return Effect.uninterruptibleMask((restore) => {
      if (this.#connection !== undefined) return restore(this.#connection.wait());
      const connection = new Completion<StreamHandle>("for the connection to the router");
      this.#connection = connection;
      return Effect.map(Effect.orDie(stream.connect(BRIDGE)), (handle) => {
        this.#reader = startHelper(this.#domain, BRIDGE, this.#domain.priority, this.#read(handle));
        connection.complete(Exit.succeed(handle));
        return handle;
      });
    });
  }

  /** Handlers start in order of arrival, and one that waits holds up no other. */
  #read(handle: StreamHandle): Effect.Effect<void> {
    const start = (job: Job): Effect.Effect<unknown> =>
      Effect.forkChild(this.#serve(job), { startImmediately: true });
    const readOnce = Effect.flatMap(stream.read(handle), (bytes) =>
      Effect.forEach(this.session.receive(bytes), start, { discard: true }),
    );
    return Effect.catch(Effect.forever(readOnce, { disableYield: true }), () =>
      this.#reconnect(handle),
    );
  }

  /** The router cuts off an app that does not read. */
  #reconnect(old: StreamHandle): Effect.Effect<void> {
    this.#connection = undefined;
    this.session.lost();
    const register = (name: string): Effect.Effect<unknown> =>
      Effect.catch(this.call("$/register", [name], DEFAULT_TIMEOUT_MILLIS * 1000), (error) =>
        Effect.sync(() => this.#domain.fault(error)),
      );
    return Effect.andThen(
      stream.close(old),
      Effect.forEach([...this.session.provided.keys()], register, { discard: true }),
    );
  }

  #serve(job: Job): Effect.Effect<void> {
    const succeeded = Effect.map(
      Effect.scoped(Effect.suspend(() => settle(job.invoke()))),
      job.succeed,
    );
    const answered = Effect.catchCause(succeeded, (cause) => {
      const error = Cause.squash(cause);
      if (!Cause.hasInterruptsOnly(cause))
        this.#domain.log(
          "warn",
          `the handler of ${job.method} failed: ${this.#domain.describe(error)}`,
        );
      return Effect.succeed(job.fail(error));
    });
    return Effect.flatMap(answered, (reply) => Effect.ignore(this.#send(job.method, reply)));
  }
}

function attempt<Value>(encode: () => Value): Effect.Effect<Value, BridgeError> {
  return Effect.try({ try: encode, catch: (error) => error as BridgeError });
}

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
import { Thread } from "../../kernel/thread.ts";
import { messageOf } from "../files/input-error.ts";
import {
  type Envelope,
  encode,
  type Notification,
  type Request,
  type Response,
  readEnvelope,
} from "../router/envelope.ts";
import { RpcCode } from "../router/error-codes.ts";
import { Framer } from "../router/framer.ts";
import { outcomeOf, paramsOf } from "../router/payload.ts";
import { BridgeError } from "./bridge-error.ts";

export type Handler = (...params: never[]) => unknown;

/** The name of the router under `uses:`. */
export const BRIDGE = "bridge";
/** Past this many handlers in progress, requests are refused and notifications dropped. */
export const MOST_HANDLERS_RUNNING = 1024;

interface PendingCall {
  readonly method: string;
  readonly reply: Completion<unknown, BridgeError>;
}

function resultOf(method: string, response: Response): Exit.Exit<unknown, BridgeError> {
  try {
    const { error, result } = outcomeOf(response);
    if (error === null) return Exit.succeed(result);
    const [code, detail] =
      Array.isArray(error) && typeof error[0] === "number" ? error : [RpcCode.generic, error];
    return Exit.fail(new BridgeError(method, code, messageOf(detail)));
  } catch (error) {
    return Exit.fail(
      new BridgeError(method, "EINVAL", `the reply cannot be decoded: ${messageOf(error)}`),
    );
  }
}

export class BridgeClient {
  readonly handlers = new Map<string, Handler>();
  readonly #domain: Domain;
  readonly #pending = new Map<number, PendingCall>();
  #connection: Completion<StreamHandle> | undefined;
  #lastId = 0;
  #handlersRunning = 0;

  constructor(domain: Domain) {
    this.#domain = domain;
  }

  /** `timeout` is in microseconds. */
  call(
    method: string,
    params: readonly unknown[],
    timeout: number,
  ): Effect.Effect<unknown, BridgeError> {
    this.#lastId = (this.#lastId + 1) >>> 0;
    const id = this.#lastId;
    const reply = new Completion<unknown, BridgeError>(`for the reply to ${method}`);
    const tooLate = Effect.failSync(
      () => new BridgeError(method, "ETIMEDOUT", `no reply within ${timeout / 1000} ms`),
    );
    this.#pending.set(id, { method, reply });
    return this.#send(method, () => encode.request(id, method, params)).pipe(
      Effect.andThen(reply.waitFor(timeout, tooLate)),
      Effect.ensuring(Effect.sync(() => this.#pending.delete(id))),
    );
  }

  notify(method: string, params: readonly unknown[]): Effect.Effect<void, BridgeError> {
    return this.#send(method, () => encode.notification(method, params));
  }

  #send(method: string, encodeMessage: () => Uint8Array): Effect.Effect<void, BridgeError> {
    let bytes: Uint8Array;
    try {
      bytes = encodeMessage();
    } catch (error) {
      return Effect.fail(new BridgeError(method, "EINVAL", `cannot be sent: ${messageOf(error)}`));
    }
    return Effect.flatMap(this.#connect(), (handle) =>
      Effect.mapError(stream.write(handle, bytes), () => closed(method)),
    );
  }

  #connect(): Effect.Effect<StreamHandle> {
    return Effect.uninterruptibleMask((restore) => {
      if (this.#connection !== undefined) return restore(this.#connection.wait());
      const connection = new Completion<StreamHandle>("for the connection to the router");
      this.#connection = connection;
      return Effect.map(Effect.orDie(stream.connect(BRIDGE)), (handle) => {
        const { priority, pool } = this.#domain;
        const settings = {
          name: BRIDGE,
          priority,
          pool,
          privilege: "domain",
          isHelper: true,
        } as const;
        new Thread(this.#domain, this.#read(handle), settings).start();
        connection.complete(Exit.succeed(handle));
        return handle;
      });
    });
  }

  #read(handle: StreamHandle): Effect.Effect<void> {
    const framer = new Framer();
    const readOnce = Effect.flatMap(stream.read(handle), (bytes) => {
      const envelopes: Envelope[] = [];
      framer.push(bytes, (message) => {
        const envelope = readEnvelope(message);
        if (envelope !== undefined) envelopes.push(envelope);
      });
      return Effect.forEach(envelopes, (envelope) => this.#receive(envelope), { discard: true });
    });
    return Effect.catch(Effect.forever(readOnce, { disableYield: true }), () =>
      Effect.sync(() => {
        for (const { method, reply } of this.#pending.values())
          reply.complete(Exit.fail(closed(method)));
      }),
    );
  }

  #receive(envelope: Envelope): Effect.Effect<unknown> {
    if (envelope.type === "response") {
      const call = this.#pending.get(envelope.id);
      call?.reply.complete(resultOf(call.method, envelope));
      return Effect.void;
    }
    const handler = this.handlers.get(envelope.method);
    if (handler === undefined)
      return this.#refuse(envelope, RpcCode.methodNotFound, envelope.method);
    if (this.#handlersRunning >= MOST_HANDLERS_RUNNING) {
      return this.#refuse(envelope, RpcCode.handlerFailed, "too many calls are in progress");
    }
    // Handlers start in order of arrival, and one that waits holds up no other.
    return Effect.forkChild(this.#serve(envelope, handler), { startImmediately: true });
  }

  #serve(call: Request | Notification, handler: Handler): Effect.Effect<void> {
    this.#handlersRunning++;
    return Effect.suspend(() => settle(handler(...(paramsOf(call) as never[])))).pipe(
      Effect.scoped,
      Effect.flatMap((result) =>
        call.type === "request"
          ? this.#send(call.method, () => encode.result(call.id, result))
          : Effect.void,
      ),
      Effect.catchCause((cause) => {
        const error = Cause.squash(cause);
        if (!Cause.hasInterruptsOnly(cause))
          this.#domain.log(
            "warn",
            `the handler of ${call.method} failed: ${this.#domain.describe(error)}`,
          );
        return this.#refuse(call, RpcCode.handlerFailed, messageOf(error));
      }),
      Effect.ensuring(Effect.sync(() => this.#handlersRunning--)),
    );
  }

  #refuse(call: Request | Notification, code: number, detail: string): Effect.Effect<void> {
    if (call.type === "notification") return Effect.void;
    return Effect.ignore(this.#send(call.method, () => encode.error(call.id, code, detail)));
  }
}

function closed(method: string): BridgeError {
  return new BridgeError(method, "EPIPE", "the connection to the router is closed");
}

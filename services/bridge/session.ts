/** The client's side of the protocol, with no I/O and no clock. Both Bridge clients are built on it. */
import { messageOf } from "../files/input-error.ts";
import {
  encode,
  type Notification,
  type Request,
  type Response,
  readEnvelope,
} from "../router/envelope.ts";
import { Refusal, RpcCode } from "../router/error-codes.ts";
import { Framer } from "../router/framer.ts";
import { decodeValue, isSuccess, rawOutcomeOf, rawParamsOf } from "../router/payload.ts";
import { BridgeError, closedError } from "./bridge-error.ts";
import { type MethodRef, nameOf } from "./method.ts";
import { incoming, Mismatch, outgoing } from "./type-rules.ts";

export type Handler = (...params: never[]) => unknown;
export type Outcome = { readonly result: unknown } | { readonly error: BridgeError };

/** As in Arduino's Python client. */
export const DEFAULT_TIMEOUT_MILLIS = 10_000;
/** Past this many handlers in progress, requests are refused and notifications dropped. */
const MOST_HANDLERS_RUNNING = 1024;

/** A call or notification that has arrived. Exactly one of `succeed` and `fail` must follow `invoke`. */
export interface Job {
  readonly method: string;
  /** Runs the handler, and gives what that returns. */
  invoke(): unknown;
  /** These give the reply to send, if one is due. `succeed` throws if the result cannot be sent. */
  succeed(result: unknown): Uint8Array | undefined;
  fail(error: unknown): Uint8Array | undefined;
}

function outgoingParams(method: MethodRef, params: readonly unknown[]): readonly unknown[] {
  if (typeof method === "string") return params;
  if (params.length !== method.params.length)
    throw new Mismatch(`it takes ${method.params.length} parameters, not ${params.length}`);
  return method.params.map((type, index) => outgoing(type, params[index]));
}

function encoded(method: MethodRef, encodeMessage: () => Uint8Array): Uint8Array {
  try {
    return encodeMessage();
  } catch (error) {
    throw new BridgeError(nameOf(method), "EINVAL", `cannot be sent: ${messageOf(error)}`);
  }
}

function outcomeOf(method: MethodRef, response: Response): Outcome {
  const failure = (code: number, detail: string): Outcome => ({
    error: new BridgeError(nameOf(method), code, detail),
  });
  const raw = rawOutcomeOf(response);
  try {
    if (isSuccess(response))
      return { result: incoming(typeof method === "string" ? "any" : method.result, raw.result) };
    const error = decodeValue(raw.error);
    return Array.isArray(error) && typeof error[0] === "number"
      ? failure(error[0], messageOf(error[1]))
      : failure(RpcCode.generic, messageOf(error));
  } catch (error) {
    return failure(
      RpcCode.resultNotParsable,
      `Result not parsable (check type): ${messageOf(error)}`,
    );
  }
}

export class Session {
  /** By name. They stay when the connection is lost, to be registered again. */
  readonly provided = new Map<string, { readonly method: MethodRef; readonly handler: Handler }>();
  /** Set to take parameters as an MCU does; see `incoming`. */
  onOverflow: ((note: string) => void) | undefined;
  readonly #pending = new Map<
    number,
    { readonly method: MethodRef; readonly settle: (outcome: Outcome) => void }
  >();
  #framer = new Framer();
  #lastId = 0;
  #running = 0;

  /** Throws a `BridgeError`. After `forget`, `settle` is not called. */
  request(
    method: MethodRef,
    params: readonly unknown[],
    settle: (outcome: Outcome) => void,
  ): { bytes: Uint8Array; forget(): void } {
    const id = (this.#lastId + 1) >>> 0;
    const bytes = encoded(method, () =>
      encode.request(id, nameOf(method), outgoingParams(method, params)),
    );
    this.#lastId = id;
    this.#pending.set(id, { method, settle });
    return { bytes, forget: () => void this.#pending.delete(id) };
  }

  /** Throws a `BridgeError`. */
  notification(method: MethodRef, params: readonly unknown[]): Uint8Array {
    return encoded(method, () =>
      encode.notification(nameOf(method), outgoingParams(method, params)),
    );
  }

  /** Settles the calls that are answered, and gives those that are to be served. Throws a `FramingError`. */
  receive(bytes: Uint8Array): Job[] {
    const jobs: Job[] = [];
    this.#framer.push(bytes, (message) => {
      const envelope = readEnvelope(message);
      if (envelope === undefined) return;
      if (envelope.type !== "response") {
        jobs.push(this.#jobFor(envelope));
        return;
      }
      const call = this.#pending.get(envelope.id);
      this.#pending.delete(envelope.id);
      call?.settle(outcomeOf(call.method, envelope));
    });
    return jobs;
  }

  /** The connection is gone. Its calls fail, since nobody can tell whether they were served. */
  lost(): void {
    const calls = [...this.#pending.values()];
    this.#pending.clear();
    this.#framer = new Framer();
    for (const { method, settle } of calls) settle({ error: closedError(nameOf(method)) });
  }

  #jobFor(call: Request | Notification): Job {
    const framer = this.#framer;
    let method: MethodRef = call.method;
    /** An id from an earlier connection would answer somebody else's call. */
    const finish = (reply: (id: number) => Uint8Array): Uint8Array | undefined => {
      const bytes = call.type === "request" && framer === this.#framer ? reply(call.id) : undefined;
      this.#running--;
      return bytes;
    };
    return {
      method: call.method,
      invoke: () => {
        const provided = this.provided.get(call.method);
        if (++this.#running > MOST_HANDLERS_RUNNING)
          throw new Refusal(RpcCode.handlerFailed, "Server busy: too many pending requests.");
        if (provided === undefined) throw new Refusal(RpcCode.methodNotFound, call.method);
        method = provided.method;
        return provided.handler(...(this.#paramsOf(method, call) as never[]));
      },
      succeed: (result) =>
        finish((id) =>
          encode.result(id, typeof method === "string" ? result : outgoing(method.result, result)),
        ),
      fail: (error) =>
        finish((id) =>
          encode.error(
            id,
            error instanceof Refusal ? error.code : RpcCode.handlerFailed,
            messageOf(error),
          ),
        ),
    };
  }

  /** The texts are those of the MCU's library. */
  #paramsOf(method: MethodRef, call: Request | Notification): unknown[] {
    const raw = rawParamsOf(call);
    if (typeof method === "string") return raw.map(decodeValue);
    const wrong = (text: string): Refusal => new Refusal(RpcCode.wrongParams, text);
    if (raw.length > method.params.length) throw wrong("Too many parameters");
    if (raw.length < method.params.length)
      throw wrong("Missing call parameters (WARNING: Default param resolution is not implemented)");
    return method.params.map((type, index) => {
      try {
        return incoming(type, raw[index] as Buffer, this.onOverflow);
      } catch {
        throw wrong(`Wrong type parameter in position: ${index}`);
      }
    });
  }
}

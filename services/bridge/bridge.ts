import * as Effect from "effect/Effect";
import type { Caller } from "../../kernel/caller.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import { checkName } from "../../kernel/syscall/permissions.ts";
import { SERVICE } from "../../kernel/syscall/stream.ts";
import { syscall } from "../../kernel/syscall/table.ts";
import { type Timeout, toMicros } from "../../kernel/timeout.ts";
import type { BridgeError } from "./bridge-error.ts";
import { BRIDGE, BridgeClient, type Handler } from "./client.ts";

export interface CallOptions {
  /** Default: 10 seconds, as in Arduino's Python client. */
  readonly timeout?: Timeout;
}

const DEFAULT_TIMEOUT_MILLIS = 10_000;

const clients = new WeakMap<Domain, BridgeClient>();

function clientOf(caller: Caller, method: string): BridgeClient {
  checkName(caller, BRIDGE, SERVICE.kind);
  if (typeof method !== "string") throw new Oops("the method's name must be a string");
  const client = clients.get(caller.domain) ?? new BridgeClient(caller.domain);
  clients.set(caller.domain, client);
  return client;
}

function request<Result>(
  caller: Caller,
  method: string,
  params: readonly unknown[],
  { timeout = DEFAULT_TIMEOUT_MILLIS }: CallOptions = {},
): Effect.Effect<Result, BridgeError> {
  const client = clientOf(caller, method);
  const micros = toMicros(timeout, caller.asThread("wait for a reply").kernel.clock);
  return client.call(method, params, micros) as Effect.Effect<Result, BridgeError>;
}

/** Remote procedure calls to and from the sketch and other apps, through the router. */
export const bridge = {
  /** Blocks until the provider answers, for 10 seconds at most. */
  call: syscall(
    "bridge.call",
    <Result = unknown>(
      caller: Caller,
      method: string,
      ...params: unknown[]
    ): Effect.Effect<Result, BridgeError> => request(caller, method, params),
  ),

  /** `call`, with another time-out. */
  callWith: syscall(
    "bridge.callWith",
    <Result = unknown>(
      caller: Caller,
      options: CallOptions,
      method: string,
      ...params: unknown[]
    ): Effect.Effect<Result, BridgeError> => request(caller, method, params, options),
  ),

  /** Sends without waiting. Lost if nobody provides the method. */
  notify: syscall(
    "bridge.notify",
    (caller: Caller, method: string, ...params: unknown[]): Effect.Effect<void, BridgeError> =>
      clientOf(caller, method).notify(method, params),
  ),

  /**
   * Serves calls and notifications until the app ends. The handler may be a plain function or a
   * generator function, and may return an effect or a promise. Error 5 if another peer owns the name.
   */
  provide: syscall(
    "bridge.provide",
    (caller: Caller, method: string, handler: Handler): Effect.Effect<void, BridgeError> => {
      const { handlers } = clientOf(caller, method);
      if (typeof handler !== "function") throw new Oops("the handler must be a function");
      const isRegistered = handlers.has(method);
      handlers.set(method, handler);
      if (isRegistered) return Effect.void;
      const registration = request<void>(caller, "$/register", [method]);
      return Effect.asVoid(
        Effect.onError(registration, () => Effect.sync(() => handlers.delete(method))),
      );
    },
  ),

  unprovide: syscall(
    "bridge.unprovide",
    (caller: Caller, method: string): Effect.Effect<void, BridgeError> => {
      clientOf(caller, method).handlers.delete(method);
      return Effect.asVoid(request(caller, "$/unregister", [method]));
    },
  ),
};

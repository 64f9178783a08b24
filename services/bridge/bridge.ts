import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../kernel/caller.ts";
import { Completion } from "../../kernel/completion.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import { checkFunction } from "../../kernel/syscall/arguments.ts";
import { checkName } from "../../kernel/syscall/permissions.ts";
import { SERVICE } from "../../kernel/syscall/stream.ts";
import { syscall } from "../../kernel/syscall/table.ts";
import { type Timeout, toMicros } from "../../kernel/timeout.ts";
import { type BridgeError, closedError } from "./bridge-error.ts";
import { BRIDGE, BridgeClient } from "./client.ts";
import {
  type Method,
  type MethodRef,
  nameOf,
  type Type,
  type ValueOf,
  type ValuesOf,
} from "./method.ts";
import type { Handler } from "./session.ts";

export interface CallOptions {
  /** Default: 10 seconds. */
  readonly timeout?: Timeout;
}

type Reply<A = void> = Effect.Effect<A, BridgeError>;

/** Remote procedure calls to and from the sketch and other apps, through the router. */
export interface Bridge {
  /** Blocks until the provider answers, for 10 seconds at most. */
  call<Params extends readonly Type[], Result extends Type>(
    method: Method<Params, Result>,
    ...params: ValuesOf<Params>
  ): Reply<ValueOf<Result>>;
  call<Result = unknown>(method: string, ...params: unknown[]): Reply<Result>;

  /** `call`, with another time-out. */
  callWith<Params extends readonly Type[], Result extends Type>(
    options: CallOptions,
    method: Method<Params, Result>,
    ...params: ValuesOf<Params>
  ): Reply<ValueOf<Result>>;
  callWith<Result = unknown>(
    options: CallOptions,
    method: string,
    ...params: unknown[]
  ): Reply<Result>;

  /** Sends without waiting. Lost if nobody provides the method. */
  notify<Params extends readonly Type[]>(
    method: Method<Params>,
    ...params: ValuesOf<Params>
  ): Reply;
  notify(method: string, ...params: unknown[]): Reply;

  /**
   * Serves calls and notifications until the app ends. The handler may be a plain function or a
   * generator function, and may return an effect or a promise. Error 5 if another peer owns the name.
   */
  provide<Params extends readonly Type[]>(
    method: Method<Params>,
    handler: (...params: ValuesOf<Params>) => unknown,
  ): Reply;
  provide(method: string, handler: Handler): Reply;

  unprovide(method: MethodRef): Reply;
}

const clients = new WeakMap<Domain, BridgeClient>();

export function clientOf(domain: Domain): BridgeClient {
  const client = clients.get(domain) ?? new BridgeClient(domain);
  clients.set(domain, client);
  return client;
}

function checked(caller: Caller, method: MethodRef): BridgeClient {
  checkName(caller, BRIDGE, SERVICE.kind);
  if (typeof method !== "string" && !Array.isArray(method?.params))
    throw new Oops("the method must be a name, or made by method()");
  return clientOf(caller.domain);
}

function callWith(
  caller: Caller,
  { timeout }: CallOptions,
  method: MethodRef,
  ...params: unknown[]
): Reply<never> {
  const client = checked(caller, method);
  const micros = toMicros(
    timeout ?? client.defaultTimeout,
    caller.asThread("wait for a reply").kernel.clock,
  );
  return client.call(method, params, micros) as Reply<never>;
}

export const bridge: Bridge = {
  call: syscall(
    "bridge.call",
    (caller: Caller, method: MethodRef, ...params: unknown[]): Reply<never> =>
      callWith(caller, {}, method, ...params),
  ),

  callWith: syscall("bridge.callWith", callWith),

  notify: syscall(
    "bridge.notify",
    (caller: Caller, method: MethodRef, ...params: unknown[]): Reply =>
      checked(caller, method).notify(method, params),
  ),

  provide: syscall(
    "bridge.provide",
    (caller: Caller, method: MethodRef, handler: Handler): Reply => {
      const { session, registrations } = checked(caller, method);
      const name = nameOf(method);
      session.provided.set(name, { method, handler: checkFunction("the handler", handler) });
      const earlier = registrations.get(name);
      if (earlier !== undefined) return earlier.wait();
      const registration = new Completion<void, BridgeError>(`for ${name} to be registered`);
      registrations.set(name, registration);
      return Effect.onExit(Effect.asVoid(callWith(caller, {}, "$/register", name)), (exit) =>
        Effect.sync(() => {
          if (Exit.isFailure(exit) && registrations.delete(name)) session.provided.delete(name);
          registration.complete(Exit.hasInterrupts(exit) ? Exit.fail(closedError(name)) : exit);
        }),
      );
    },
  ),

  unprovide: syscall("bridge.unprovide", (caller: Caller, method: MethodRef): Reply => {
    const { session, registrations } = checked(caller, method);
    session.provided.delete(nameOf(method));
    registrations.delete(nameOf(method));
    return Effect.asVoid(callWith(caller, {}, "$/unregister", nameOf(method)));
  }),
};

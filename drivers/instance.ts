/** A driver as an app sees it: an instance, and a system call for each method. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../kernel/caller.ts";
import type { Domain } from "../kernel/domain.ts";
import { Oops } from "../kernel/errors.ts";
import { syscall } from "../kernel/syscall/table.ts";
import { Faces } from "./faces.ts";
import type { Operation } from "./ports.ts";

/** What `init` gives. Every thread of the app may use it. */
export interface Instance<Kind extends string> {
  readonly kind: Kind;
  readonly device: string;
}

interface AnyDriver {
  readonly kind: string;
  readonly device: string;
  readonly isInitialised: boolean;
  start(): Operation;
}

type Methods<Driver> = {
  [Key in keyof Driver]: Driver[Key] extends (...args: never[]) => unknown ? Key : never;
}[keyof Driver] &
  string;

/** A driver's method as a call: the instance comes first, and the result is an effect. */
export type CallOf<Kind extends string, Method> = Method extends (
  ...args: infer Args
) => infer Result
  ? (
      instance: Instance<Kind>,
      ...args: Args
    ) => [Result] extends [Effect.Effect<unknown, unknown>] ? Result : Effect.Effect<Result>
  : never;

interface DriverCalls<Driver extends AnyDriver> {
  /** An oops for anything that `init` has not given. */
  driverOf(instance: unknown): Driver;
  /** On an instance that is not initialised it is an oops, unless `evenUninitialised`. */
  call<Name extends Methods<Driver>>(
    name: Name,
    evenUninitialised?: boolean,
  ): CallOf<Driver["kind"], Driver[Name]>;
  init<Args extends unknown[]>(
    name: string,
    make: (domain: Domain, ...args: Args) => Driver,
  ): (...args: Args) => Operation<Instance<Driver["kind"]>>;
  readonly initCheck: (instance: Instance<Driver["kind"]>) => Effect.Effect<boolean>;
}

/** Makes system calls of a driver's methods, so that misuse is an oops with its line, and a trace shows them. */
export function callsOf<Driver extends AnyDriver>(kind: Driver["kind"]): DriverCalls<Driver> {
  const instances = new Faces<Instance<Driver["kind"]>, Driver>(`an instance of ${kind}`);
  const driverOf = (instance: unknown): Driver => instances.behind(instance);
  return {
    driverOf,
    call: (name, evenUninitialised) =>
      syscall(`${kind}.${name}`, (_: Caller, instance: unknown, ...args: unknown[]) => {
        const driver = driverOf(instance);
        if (!driver.isInitialised && !evenUninitialised)
          throw new Oops(`the driver for ${driver.device} is not initialised`);
        const result = (driver[name] as (...args: unknown[]) => unknown)(...args);
        return Effect.isEffect(result) ? (result as Effect.Effect<unknown>) : Exit.succeed(result);
      }) as never,
    init: (name, make) =>
      syscall(`${kind}.${name}`, (caller: Caller, ...args) => {
        const driver = make(caller.asThread("open a device").domain, ...args);
        return Effect.as(driver.start(), instances.make({ kind, device: driver.device }, driver));
      }),
    initCheck: syscall(`${kind}.initCheck`, (_: Caller, instance: unknown) =>
      Exit.succeed(driverOf(instance).isInitialised),
    ),
  };
}

/** Checks of a system call's plain arguments. Each throws an oops. */
import { inspect } from "node:util";
import { Oops } from "../errors.ts";
import { HIGHEST_PRIORITY, LOWEST_PRIORITY } from "../priority-list.ts";
import { type Body, flawOfBody } from "../routine.ts";
import type { Thread } from "../thread.ts";

export const MOST_UINT32 = 0xffffffff;
/** The most that one call moves. */
export const MOST_TRANSFER_BYTES: number = 2 * 1024 * 1024;

export function checkInteger(name: string, value: unknown, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) {
    return value;
  }
  throw new Oops(`${name} must be a whole number from ${least} to ${most}, not ${inspect(value)}`);
}

export function checkFunction<Callback>(name: string, value: Callback): Callback {
  if (typeof value === "function") return value;
  throw new Oops(`${name} must be a function, not ${inspect(value, { depth: 0 })}`);
}

export function checkOptions<Options>(options: Options, example: string): Options {
  if (typeof options === "object" && options !== null) return options;
  throw new Oops(`it takes options, such as ${example}, not ${inspect(options)}`);
}

export function checkChoice<const Choice>(
  name: string,
  value: Choice,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value)) return value;
  throw new Oops(
    `${name} must be one of ${choices.map((choice) => inspect(choice)).join(", ")}, not ${inspect(value)}`,
  );
}

/** A misspelt option must not be ignored. */
export function checkKeys(options: object, keys: readonly string[]): void {
  for (const key of Object.keys(checkOptions(options, `{ ${keys[0]} }`)))
    checkChoice("an option", key, keys);
}

export function checkBody(name: string, body: Body): Body {
  const flaw = flawOfBody(body);
  if (flaw !== undefined) throw new Oops(`${name} ${flaw}`);
  return body;
}

/** A thread that is no supervisor may start none that is more urgent than itself. */
export function checkPriority(caller: Thread, priority: number): number {
  checkInteger("priority", priority, HIGHEST_PRIORITY, LOWEST_PRIORITY);
  if (caller.privilege === "supervisor" || priority >= caller.basePriority) return priority;
  throw new Oops(
    `${caller.label} at priority ${caller.basePriority} may not start a more urgent thread; in app.yaml, under brezza:, write "priority: ${priority}"`,
  );
}

/** The value is a byte array that one call may move, of exactly `length` bytes if that is given. */
export function checkBytes(name: string, value: unknown, length?: number): Uint8Array {
  if (!(value instanceof Uint8Array))
    throw new Oops(`${name} must be a Uint8Array, not ${inspect(value, { depth: 0 })}`);
  if (length !== undefined && value.length !== length)
    throw new Oops(`${name} must be ${length} bytes long, not ${value.length}`);
  if (value.length > MOST_TRANSFER_BYTES)
    throw new Oops(`${name} is larger than ${MOST_TRANSFER_BYTES} bytes`);
  return value;
}

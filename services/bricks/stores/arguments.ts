/** A store's arguments often come from a web page, so a wrong one is a failure to handle, and no fault. */
import { inspect } from "node:util";
import { suggest } from "../../files/nearest.ts";
import { StoreError } from "./store-error.ts";

export function refuse(what: string, expected: string, given: unknown): never {
  const shown = inspect(given, { depth: 0, maxStringLength: 60, maxArrayLength: 4 });
  throw new StoreError("EINVAL", `${what} must be ${expected}, and is ${shown}`);
}

export function entriesOf<Value>(
  what: string,
  given: Readonly<Record<string, Value>>,
): [string, Value][] {
  const isPlain =
    typeof given === "object" &&
    given !== null &&
    Object.prototype.toString.call(given) === "[object Object]";
  return isPlain ? Object.entries(given) : refuse(what, "an object", given);
}

export function checkOptions<Options extends object>(
  options: Options,
  known: readonly (keyof Options & string)[],
): Options {
  for (const [key] of entriesOf("the options", options as Record<string, unknown>))
    if (!known.some((each) => each === key))
      throw new StoreError("EINVAL", `there is no option ${key}; ${suggest(key, known)}`);
  return options;
}

export function checkName(what: string, name: string): string {
  const isName = typeof name === "string" && /^[^\0\p{Surrogate}]{1,255}$/u.test(name);
  return isName ? name : refuse(what, "text of 1 to 255 characters", name);
}

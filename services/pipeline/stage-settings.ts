/** Checks what a stage was given. Anything wrong is an oops. */
import { inspect } from "node:util";
import * as Effect from "effect/Effect";
import { withDefaults } from "../../drivers/arguments.ts";
import { parseDuration } from "../../kernel/duration-text.ts";
import { Oops } from "../../kernel/errors.ts";
import { checkFunction, checkInteger, checkPriority } from "../../kernel/syscall/arguments.ts";
import type { Thread } from "../../kernel/thread.ts";
import { FOREVER, type Timeout, toMicros } from "../../kernel/timeout.ts";
import type { Hooks, StagePlan } from "./flow.ts";

/** Times are in microseconds. */
export interface StageSettings {
  readonly name: string;
  readonly work: (input?: unknown) => unknown;
  readonly hooks: Hooks;
  readonly map: ((value: unknown) => unknown) | undefined;
  /** From one call to the next. */
  readonly interval: number;
  readonly priority: number;
  readonly size: number;
  readonly spillAfter: number;
}

const METHODS = { input: "", source: "produce", processor: "process", sink: "consume" };
const MOST_BUFFERED = 65_536;
const MOST_NAME_LENGTH = 64;

function intervalOf(rate: string): number {
  const [, count, time = ""] = /^(\d+(?:\.\d+)?) ?\/ ?(.+)$/.exec(rate) ?? [];
  const millis = parseDuration(/^\d/.test(time) ? time : `1${time}`);
  if (!millis || !Number(count))
    throw new Oops(`${inspect(rate)} is no rate; write "1/s", "30/min" or "1/250ms"`);
  return Math.ceil((1000 * millis) / Number(count));
}

function workOf({ role, body }: StagePlan): StageSettings["work"] {
  if (role === "input") return () => undefined;
  if (typeof body === "function") return body as StageSettings["work"];
  const method = (body as Record<string, unknown> | null | undefined)?.[METHODS[role]];
  if (typeof method === "function") return method.bind(body);
  const items = Object(body) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  if (role === "source" && items[Symbol.asyncIterator]) {
    return async function* () {
      yield* items as AsyncIterable<unknown>;
    };
  }
  if (role === "source" && items[Symbol.iterator] && !Effect.isEffect(body)) {
    return function* () {
      yield* items as Iterable<unknown>;
    };
  }
  throw new Oops(
    `a ${role} is a function, or an object with ${METHODS[role]}(), not ${inspect(body, { depth: 0 })}`,
  );
}

function nameOf({ role, body }: StagePlan): string {
  const { name = "" } =
    typeof body === "function" ? body : ((body as object | undefined)?.constructor ?? {});
  return name === "" || name === "Object" || name === "Array" ? role : name;
}

export function settingsOf(plan: StagePlan, parent: Thread): StageSettings {
  const usual = {
    name: nameOf(plan),
    rate: "",
    priority: parent.basePriority,
    map: undefined,
    ...(plan.inputs.length > 0 && { buffer: {} }),
  };
  const {
    name,
    rate = "",
    priority = 0,
    map,
    buffer,
  } = withDefaults<NonNullable<StagePlan["options"]>>(usual as object, plan.options);
  const { size, spillAfter } = withDefaults<{ size: number; spillAfter: Timeout }>(
    { size: 128, spillAfter: FOREVER },
    buffer,
  );
  const hooks =
    typeof plan.body === "object" && METHODS[plan.role] in Object(plan.body)
      ? (plan.body as Hooks)
      : {};
  const work = workOf(plan);
  const mapping = map && (checkFunction("map", map) as StageSettings["map"]);
  return {
    name: String(name).slice(0, MOST_NAME_LENGTH),
    work: plan.role === "sink" && mapping !== undefined ? (input) => work(mapping(input)) : work,
    hooks,
    map: mapping,
    interval: rate === "" ? 0 : intervalOf(rate),
    priority: checkPriority(parent, priority),
    size: checkInteger("a buffer's size", size, 1, MOST_BUFFERED),
    spillAfter: toMicros(spillAfter, parent.kernel.clock),
  };
}

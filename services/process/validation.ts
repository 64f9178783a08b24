/** Nothing that an app's process sends is believed before it has passed this. */
import * as v from "valibot";
import { HIGHEST_PRIORITY, LOWEST_PRIORITY } from "../../kernel/priority-list.ts";
import { ProtocolError } from "./frames.ts";
import { type AppMessage, MOST_THREADS_REPORTED } from "./protocol.ts";

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const name = v.pipe(v.string(), v.maxLength(256));
const priority = v.pipe(
  v.number(),
  v.integer(),
  v.minValue(HIGHEST_PRIORITY),
  v.maxValue(LOWEST_PRIORITY),
);

/** The length is tested first: a sparse array can claim billions of items in a few bytes. */
function shortList<Item>(
  item: v.GenericSchema<unknown, Item>,
  most: number,
): v.GenericSchema<unknown, Item[]> {
  return v.pipe(
    v.custom<unknown[]>((input) => Array.isArray(input) && input.length <= most),
    v.array(item),
  );
}

const schema: v.GenericSchema<unknown, AppMessage> = v.variant("type", [
  v.object({
    type: v.picklist(["call", "post"]),
    id: count,
    name,
    target: v.union([name, count]),
    args: shortList(v.unknown(), 8),
    priority: v.nullable(priority),
  }),
  v.object({ type: v.picklist(["collect", "cancel"]), id: count }),
  v.object({
    type: v.literal("log"),
    level: v.picklist(["debug", "info", "warn", "error"]),
    message: v.string(),
  }),
  v.object({ type: v.literal("dropped"), count }),
  v.object({
    type: v.literal("beat"),
    memory: count,
    threads: shortList(
      v.object({ id: count, name, priority, busy: count, state: name }),
      MOST_THREADS_REPORTED,
    ),
    queues: shortList(
      v.object({ name, kind: name, used: count, capacity: v.nullable(count) }),
      MOST_THREADS_REPORTED,
    ),
  }),
  v.object({ type: v.picklist(["loaded", "finished"]) }),
  v.object({ type: v.picklist(["fault", "overstayed"]), reason: v.string() }),
  v.object({ type: v.literal("trace"), events: v.string() }),
]);

export function validateMessage(input: unknown): AppMessage {
  const result = v.safeParse(schema, input, { abortEarly: true });
  if (result.success) return result.output;
  throw new ProtocolError("a message that is not part of the protocol");
}

/** Trace events as JSON texts, written anew so that none can break the file. */
export function validateTraceEvents(events: string): string[] {
  try {
    return (JSON.parse(events) as unknown[]).map((event) =>
      JSON.stringify(v.parse(v.looseObject({ ph: name }), event)),
    );
  } catch {
    throw new ProtocolError("trace events that are not JSON");
  }
}

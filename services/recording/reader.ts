/** Reads a recording, up to its end, its first gap, or the place where a crash has torn it. */
import * as v from "valibot";
import { DRIVER_ERROR_CODES } from "../../drivers/errors.ts";
import { InputError } from "../files/input-error.ts";
import { parseJson } from "../files/json-file.ts";
import { formatSize } from "../files/sizes.ts";
import { decodeText, readStart, readTextFile } from "../files/text-file.ts";
import { Scanner } from "../router/scanner.ts";
import {
  type DeviceFacts,
  type Entry,
  type EntryOf,
  FORMAT,
  type Header,
  MOST_RECORDING_BYTES,
  VERSION,
} from "./format.ts";

/** Twice what the router's largest message takes. */
const MOST_LINE_LENGTH = 4 * 2 ** 20;

export interface Recording {
  readonly path: string;
  readonly header: Header;
  readonly entries: readonly { readonly line: number; readonly entry: Entry }[];
}

const text = v.string();
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const bytes = v.pipe(
  text,
  v.check(
    (digits) => digits.length % 2 === 0 && !/[^\da-f]/.test(digits),
    "must be pairs of hexadecimal digits in lower case",
  ),
);
const t = v.pipe(v.number(), v.minValue(0), v.maxValue(Number.MAX_SAFE_INTEGER / 2000));

const device = v.variant("group", [
  v.object({ group: v.literal("leds"), name: text }),
  v.object({ group: v.literal("matrices"), name: text }),
  v.object({ group: v.literal("i2c"), name: text, frequency: count }),
  v.object({ group: v.literal("spi"), name: text, mostFrequency: count }),
  v.object({ group: v.literal("serial"), name: text, path: text, baudRate: count }),
  v.object({ group: v.literal("gpio"), name: text, lines: v.array(text) }),
  v.object({
    group: v.literal("analog"),
    name: text,
    inputs: v.array(text),
    hasClock: v.boolean(),
    calibrates: v.boolean(),
  }),
]);

const HEADER: v.GenericSchema<Header> = v.object({
  format: v.literal(FORMAT),
  version: v.literal(VERSION),
  board: text,
  appLabName: text,
  properties: v.record(text, v.unknown()),
  seed: v.number(),
  epoch: count,
  virtualTime: v.boolean(),
  devices: v.array(device),
});

const ENTRY: v.GenericSchema<Entry> = v.variant("event", [
  v.object({
    event: v.literal("port"),
    t,
    id: count,
    by: text,
    device: text,
    operation: text,
    args: v.array(v.unknown()),
  }),
  v.object({
    event: v.literal("done"),
    t,
    id: count,
    result: v.optional(v.unknown()),
    error: v.optional(v.object({ code: v.picklist(DRIVER_ERROR_CODES), detail: text })),
  }),
  v.object({
    event: v.picklist(["call", "notify", "reply"]),
    t,
    caller: text,
    provider: v.optional(text),
    id: v.nullable(count),
    method: text,
    payload: bytes,
  }),
  v.object({ event: v.literal("receive"), t, device: text, bytes }),
  v.object({
    event: v.literal("edge"),
    t,
    device: text,
    line: text,
    level: v.boolean(),
    missed: count,
  }),
  v.object({ event: v.literal("lineError"), t, device: text, mask: count }),
  v.object({ event: v.literal("lost"), t, device: text, cause: text }),
  v.object({
    event: v.literal("state"),
    t,
    app: text,
    state: v.picklist(["starting", "running", "restarting", "stopping", "stopped", "failed"]),
  }),
  v.object({ event: v.picklist(["gap", "end"]), t }),
]);

/** By group and operation: the results that are data. */
const RESULTS = new Map<string, v.GenericSchema>([
  ["i2c transfer", bytes],
  ["spi transfer", bytes],
  ["gpio read", v.boolean()],
  ["leds read", v.strictTuple([v.boolean(), v.boolean(), v.boolean()])],
  ["analog read", v.array(v.number())],
  ["analog readAt", v.array(v.number())],
]);

export function givesData(group: DeviceFacts["group"], operation: string): boolean {
  return RESULTS.has(`${group} ${operation}`);
}

function damaged(where: string, cause: string): InputError {
  return new InputError(where, `${cause}; mend this line, or remove it and all after it`);
}

function checked<Value>(
  schema: v.GenericSchema<Value>,
  value: unknown,
  where: string,
  name = "the line",
): Value {
  const { issues, output } = v.safeParse(schema, value, { abortEarly: true });
  if (issues === undefined) return output as Value;
  throw damaged(where, `${v.getDotPath(issues[0]) ?? name}: ${issues[0].message.slice(0, 200)}`);
}

function textOf(path: string): string {
  const { bytes, isCut } = readStart(path, MOST_RECORDING_BYTES);
  if (isCut)
    throw new InputError(
      path,
      `is larger than the limit of ${formatSize(MOST_RECORDING_BYTES)}; keep its first lines only`,
    );
  // A crash can leave half a character after the last whole line, and a power cut zeros.
  const whole = decodeText(bytes) ?? decodeText(bytes.subarray(0, bytes.lastIndexOf("\n") + 1));
  return whole ?? readTextFile(path, MOST_RECORDING_BYTES);
}

function* linesOf(whole: string): Generator<{ text: string; line: number; isLast: boolean }> {
  for (let start = 0, line = 1; start < whole.length; line++) {
    const found = whole.indexOf("\n", start);
    const end = found < 0 ? whole.length : found;
    const text = whole.slice(start, end).trim();
    if (text !== "") yield { text, line, isLast: found < 0 };
    start = end + 1;
  }
}

function parsed(path: string, text: string, line: number): unknown {
  if (text.length > MOST_LINE_LENGTH)
    throw damaged(`${path}:${line}`, `the line is longer than ${formatSize(MOST_LINE_LENGTH)}`);
  return parseJson(text, path, line).value;
}

function headerOf(path: string, text = "", line = 1): Header {
  if (!text.includes(`"${FORMAT}"`))
    throw new InputError(
      `${path}:${line}`,
      "this is no recording; make one with brezza run --record FILE",
    );
  const value = parsed(path, text, line) as { version?: unknown };
  if (typeof value.version === "number" && value.version > VERSION)
    throw new InputError(
      path,
      `is a recording of version ${value.version}, and this brezza reads ${VERSION}; update brezza`,
    );
  return checked(HEADER, value, `${path}:${line}`);
}

/** Whether it is an array of params, or an error and a result. */
function isWhole({ event, payload }: EntryOf<"call" | "notify" | "reply">): boolean {
  if (event !== "reply" && !/^(9|dc|dd)/.test(payload)) return false;
  const message = Buffer.from((event === "reply" ? "92" : "91") + payload, "hex");
  try {
    return new Scanner().endOf(message, 0) === message.length;
  } catch {
    return false;
  }
}

/** Throws an `InputError`. */
export function readRecording(path: string): Recording {
  const lines = linesOf(textOf(path));
  const first = lines.next().value as { text: string; line: number } | undefined;
  const header = headerOf(path, first?.text, first?.line);
  const groups = new Map(header.devices.map(({ name, group }) => [name, group]));
  const awaited = new Map<number, v.GenericSchema | undefined>();
  const entries: Recording["entries"][number][] = [];

  for (const { text, line, isLast } of lines) {
    const where = `${path}:${line}`;
    let value: unknown;
    try {
      value = parsed(path, text, line);
    } catch (error) {
      if (isLast) break;
      throw error;
    }
    const entry = checked(ENTRY, value, where);
    if (entry.t < (entries.at(-1)?.entry.t ?? 0))
      throw damaged(where, "its time is before that of the line above");
    if ("device" in entry && !groups.has(entry.device))
      throw damaged(where, `the header has no device ${JSON.stringify(entry.device)}`);
    if ("payload" in entry && !isWhole(entry))
      throw damaged(where, "payload: is not whole MessagePack");
    if (entry.event === "port") {
      const kind = `${groups.get(entry.device)} ${entry.operation}`;
      if (kind === "serial write") checked(bytes, entry.args[0], where, "args");
      awaited.set(entry.id, RESULTS.get(kind));
    } else if (entry.event === "done") {
      const result = awaited.get(entry.id);
      if (!awaited.delete(entry.id))
        throw damaged(where, `no call with the id ${entry.id} is under way`);
      if (result !== undefined && entry.error === undefined)
        checked(result, entry.result, where, "result");
    }
    entries.push({ line, entry });
    if (entry.event === "gap" || entry.event === "end") break;
  }
  return { path, header, entries };
}

/** The Bridge's messages in a recording. */
import { inspect } from "node:util";
import { BRIDGE } from "../bridge/client.ts";
import { encodeValue } from "../router/encode-value.ts";
import { head } from "../router/envelope.ts";
import { Refusal, RpcCode } from "../router/error-codes.ts";
import { decodeValue } from "../router/payload.ts";
import type { Deed } from "./expectations.ts";
import { bytesOf, type EntryOf } from "./format.ts";

export type Message = Omit<EntryOf<"call" | "notify" | "reply">, "t">;

export const REGISTER = "$/register";

function decoded(digits: string): unknown[] | undefined {
  try {
    return decodeValue(bytesOf(digits)) as unknown[];
  } catch {
    return undefined;
  }
}

function shown(value: unknown): string {
  return inspect(value, {
    depth: null,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: null,
    maxStringLength: null,
  });
}

export function deedOf(
  app: string,
  { event, method, payload }: Message,
  lane: string = method,
): Deed {
  const describe = (): string => {
    const values = decoded(event === "reply" ? `92${payload}` : payload);
    if (values === undefined) return `${event} ${method} ${payload}`;
    const [error, result] = values;
    if (event !== "reply") return `${event} ${method}(${values.map(shown).join(", ")})`;
    return `reply to ${method}: ${error === null ? shown(result) : `error ${shown(error)}`}`;
  };
  return { app, device: BRIDGE, lane, content: `${event} ${method} ${payload}`, describe };
}

/** The name that it asks for, if it is a registration. */
export function registeredBy({ method, payload }: Message): unknown {
  return method === REGISTER ? decoded(payload)?.[0] : undefined;
}

/** The error of a reply, if it is the router's own. */
export function refusalIn(payload: string): Refusal | undefined {
  const error = payload.startsWith("c0") ? undefined : decoded(`92${payload}`)?.[0];
  if (!Array.isArray(error) || !(error[0] <= RpcCode.tooLarge)) return undefined;
  return new Refusal(error[0], String(error[1]));
}

/** A call under this id, or a notification, as it goes over the wire. */
export function encoded({ event, method, payload }: Message, id: number): Uint8Array {
  const start = head(event === "call" ? "request" : "notification", id);
  return Buffer.concat([start, encodeValue(method), bytesOf(payload)]);
}

/** The Bridge's messages in a recording. */
import { inspect } from "node:util";
import { BRIDGE } from "../bridge/client.ts";
import { rpcContent } from "../probe/rpc-content.ts";
import { encodeValue } from "../router/encode-value.ts";
import { head } from "../router/envelope.ts";
import { Refusal, RpcCode } from "../router/error-codes.ts";
import { bytesOf, type EntryOf } from "./format.ts";
import type { Deed } from "./phase.ts";

export type Message = Omit<EntryOf<"call" | "notify" | "reply">, "t">;

export const REGISTER = "$/register";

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
    const content = rpcContent(event, bytesOf(payload));
    if (content === undefined) return `${event} ${method} ${payload}`;
    const { params, error, result } = content;
    if (params !== undefined) return `${event} ${method}(${params.map(shown).join(", ")})`;
    return `reply to ${method}: ${"error" in content ? `error ${shown(error)}` : shown(result)}`;
  };
  return { app, device: BRIDGE, lane, content: `${event} ${method} ${payload}`, describe };
}

/** The name that it asks for, if it is a registration. */
export function registeredBy({ method, payload }: Message): unknown {
  return method === REGISTER ? rpcContent("call", bytesOf(payload))?.params?.[0] : undefined;
}

/** The error of a reply, if it is the router's own. */
export function refusalIn(payload: string): Refusal | undefined {
  const error = payload.startsWith("c0") ? undefined : rpcContent("reply", bytesOf(payload))?.error;
  if (!Array.isArray(error) || !(error[0] <= RpcCode.tooLarge)) return undefined;
  return new Refusal(error[0], String(error[1]));
}

/** A call under this id, or a notification, as it goes over the wire. */
export function encoded({ event, method, payload }: Message, id: number): Uint8Array {
  const start = head(event === "call" ? "request" : "notification", id);
  return Buffer.concat([start, encodeValue(method), bytesOf(payload)]);
}

import { decodeValue } from "../router/payload.ts";
import { splitValues } from "../router/scanner.ts";
import type { RpcMessage } from "./activity.ts";

/** It has one of the three. */
export interface RpcContent {
  readonly params?: unknown[];
  readonly result?: unknown;
  readonly error?: unknown;
}

/** What a message's payload says, unless JavaScript cannot hold that. */
export function rpcContent(kind: RpcMessage["kind"], payload: Uint8Array): RpcContent | undefined {
  try {
    const [first, result] = splitValues(Buffer.from(payload)).map(decodeValue);
    if (kind !== "reply") return Array.isArray(first) ? { params: first } : undefined;
    return first === null ? { result } : { error: first };
  } catch {
    return undefined;
  }
}

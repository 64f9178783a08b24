/** An RPC message as people read it, without its secrets. */
import { shortened } from "../../services/logs/lines.ts";
import { MASK, type Secrets } from "../../services/logs/secrets.ts";
import type { RpcMessage } from "../../services/probe/activity.ts";
import { rpcContent } from "../../services/probe/rpc-content.ts";
import type { RpcLine } from "./protocol.ts";

/** Of a larger payload only the size is shown. */
const MOST_PAYLOAD_BYTES = 1024;
const MOST_LENGTH = 200;

/** Texts and bytes are masked before they are escaped, after which a secret would not be recognised. */
function describe(value: unknown, secrets: Secrets): string {
  if (typeof value === "string") return JSON.stringify(secrets.hideIn(value));
  if (value instanceof Uint8Array) {
    const bytes = Buffer.from(value);
    const text = bytes.toString();
    return `<${secrets.hideIn(text) === text ? bytes.toString("hex") : MASK}>`;
  }
  if (Array.isArray(value)) return `[${value.map((item) => describe(item, secrets)).join(", ")}]`;
  if (value === null || typeof value !== "object" || value instanceof Date)
    return secrets.hideIn(String(value));
  const fields = Object.entries(value).map((field) =>
    field.map((part) => describe(part, secrets)).join(": "),
  );
  return `{${fields.join(", ")}}`;
}

function contentOf(
  { kind, payload }: RpcMessage,
  secrets: Secrets,
): Pick<RpcLine, "kind" | "values"> {
  const content = payload.length > MOST_PAYLOAD_BYTES ? undefined : rpcContent(kind, payload);
  if (content === undefined) return { kind, values: `(${payload.length} bytes)` };
  if ("params" in content) return { kind, values: describe(content.params, secrets).slice(1, -1) };
  return "error" in content
    ? { kind: "error", values: describe(content.error, secrets) }
    : { kind, values: describe(content.result, secrets) };
}

export function rpcLine(message: RpcMessage, secrets: Secrets): RpcLine {
  const { kind, values } = contentOf(message, secrets);
  return {
    t: message.t,
    kind,
    caller: message.caller,
    method: shortened(secrets.hideIn(message.method), MOST_LENGTH),
    values: shortened(values, MOST_LENGTH),
  };
}

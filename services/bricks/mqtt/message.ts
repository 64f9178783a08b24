/** Between an app's values and what travels. */
import { messageOf } from "../../files/input-error.ts";
import { formatSize } from "../../files/sizes.ts";
import type { MqttMessage, MqttPayload } from "./mqtt.ts";
import { MqttError } from "./mqtt-error.ts";
import { checkTopic, quoted } from "./topics.ts";

export const MOST_PAYLOAD_BYTES: number = 256 * 1024;

export interface Publication {
  readonly topic: string;
  readonly payload: Buffer;
  readonly retain: boolean;
}

function bytesOf(payload: MqttPayload): Buffer {
  if (typeof payload === "string") return Buffer.from(payload);
  if (payload instanceof ArrayBuffer) return Buffer.from(payload.slice(0));
  if (ArrayBuffer.isView(payload))
    return Buffer.from(new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength));
  try {
    const json: string | undefined = JSON.stringify(payload);
    if (json === undefined) throw new Error(`it is ${quoted(payload)}`);
    return Buffer.from(json);
  } catch (error) {
    throw new MqttError("EINVAL", `the payload cannot be written as JSON: ${messageOf(error)}`);
  }
}

/** It has a copy of the payload. Throws an `MqttError`. */
export function publicationOf(
  topic: string,
  value: MqttPayload,
  retain: boolean,
  mostBytes: number = MOST_PAYLOAD_BYTES,
): Publication {
  checkTopic(topic);
  const payload = bytesOf(value);
  if (payload.length <= mostBytes) return { topic, payload, retain: Boolean(retain) };
  throw new MqttError(
    "E2BIG",
    `this payload may have ${formatSize(mostBytes)}, and has ${payload.length} bytes`,
  );
}

export function received({ topic, payload, retain }: Publication): MqttMessage {
  const text = payload.toString();
  return {
    topic,
    bytes: new Uint8Array(payload),
    text,
    retained: retain,
    json: () => {
      try {
        return JSON.parse(text.replace(/^\uFEFF/, ""));
      } catch {
        throw new MqttError("EBADMSG", `the message to ${quoted(topic)} is no JSON`);
      }
    },
  };
}

/** Writes a sample in Edge Impulse's data acquisition format, signed for its ingestion service. */
import { createHmac } from "node:crypto";
import { encode } from "cborg";
import type { Sample } from "./sample.ts";

export interface SampleEncoding {
  readonly format: "json" | "cbor";
  /** Without one, the sample says that it is not signed. */
  readonly hmacKey?: string;
  readonly deviceType: string;
  /** In seconds since 1970. */
  readonly issuedAt: number;
}

const EMPTY_SIGNATURE = "0".repeat(64);

/** The signature is that of the same bytes with zeros in its place. */
export function encodeSample(
  { axes, intervalMillis, values }: Sample,
  { format, hmacKey, deviceType, issuedAt }: SampleEncoding,
): Uint8Array {
  if (values.length % axes.length !== 0 || !values.every(Number.isFinite))
    throw new RangeError("a sample must be whole frames of finite numbers");
  const structure = {
    protected: { ver: "v1", alg: hmacKey ? "HS256" : "none", iat: Math.floor(issuedAt) },
    signature: EMPTY_SIGNATURE,
    payload: {
      device_type: deviceType,
      interval_ms: intervalMillis,
      sensors: axes.map(({ name, units }) => ({ name, units })),
      values: Array.from({ length: values.length / axes.length }, (_, frame) => [
        ...values.subarray(frame * axes.length, (frame + 1) * axes.length),
      ]),
    },
  };
  // With the keys left unsorted, the first zeros are the signature's and not a user's text.
  const bytes =
    format === "json"
      ? Buffer.from(JSON.stringify(structure))
      : Buffer.from(encode(structure, { mapSorter: undefined }));
  if (hmacKey)
    bytes.write(
      createHmac("sha256", hmacKey).update(bytes).digest("hex"),
      bytes.indexOf(EMPTY_SIGNATURE),
    );
  return bytes;
}

/**
 * A file of the outbox: a header that names the version, and then records. A record is the length and
 * the CRC-32 of its body, 4 bytes each, and the body: the retain flag, the topic's length in 2 bytes,
 * the topic and the payload. Numbers are big-endian.
 */
import { crc32 } from "node:zlib";
import type { Publication } from "./message.ts";

export const HEADER: Buffer = Buffer.from("brezza outbox 1\n");
const FRAME_BYTES = 8;
const PREFIX_BYTES = 3;

export interface StoredRecord extends Publication {
  /** Where the next one starts. */
  readonly end: number;
}

export function isOtherVersion(file: Buffer): boolean {
  const [, version = "1"] = /^brezza outbox (\d+)\n/.exec(file.toString("latin1", 0, 32)) ?? [];
  return version !== "1";
}

export function encodeRecord({ topic, payload, retain }: Publication): Buffer {
  const name = Buffer.from(topic);
  const record = Buffer.concat([Buffer.alloc(FRAME_BYTES + PREFIX_BYTES), name, payload]);
  const body = record.subarray(FRAME_BYTES);
  body.writeUInt8(Number(retain), 0);
  body.writeUInt16BE(name.length, 1);
  record.writeUInt32BE(body.length, 0);
  record.writeUInt32BE(crc32(body), 4);
  return record;
}

/** The intact records of `bytes`, which begin at `offset` in their file, and how many bytes are in none. */
export function decodeRecords(
  bytes: Buffer,
  offset: number,
): { records: StoredRecord[]; damaged: number } {
  const records: StoredRecord[] = [];
  let damaged = bytes.length;
  for (let at = 0; at + FRAME_BYTES <= bytes.length; ) {
    const length = bytes.readUInt32BE(at);
    const end = at + FRAME_BYTES + length;
    if (length <= PREFIX_BYTES || end > bytes.length) break;
    const body = bytes.subarray(at + FRAME_BYTES, end);
    if (crc32(body) === bytes.readUInt32BE(at + 4)) {
      const split = PREFIX_BYTES + body.readUInt16BE(1);
      const topic = body.toString("utf8", PREFIX_BYTES, split);
      records.push({
        topic,
        payload: body.subarray(split),
        retain: body[0] === 1,
        end: offset + end,
      });
      damaged -= end - at;
    }
    at = end;
  }
  return { records, damaged };
}

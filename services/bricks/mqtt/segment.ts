import { constants } from "node:fs";
import { open, readFile, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { writeDurably } from "../../files/durable.ts";
import { InputError } from "../../files/input-error.ts";
import { decodeRecords, HEADER, isOtherVersion, type StoredRecord } from "./records.ts";

export const SEGMENT_NAME: RegExp = /^\d{12}\.outbox$/;

/** One file of the outbox. It only grows, and is deleted whole. */
export class Segment {
  readonly number: number;
  readonly path: string;
  /** The records from `start` to `end` are on the disk and not yet acknowledged. */
  start: number = HEADER.length;
  end: number = HEADER.length;
  messages = 0;
  /** Nothing may be added, because the file may not end at `end`. */
  isSealed = false;
  readonly #warn: (message: string) => void;

  constructor(folder: string, number: number, warn: (message: string) => void) {
    this.number = number;
    this.path = join(folder, `${String(number).padStart(12, "0")}.outbox`);
    this.#warn = warn;
  }

  get bytes(): number {
    return this.end - this.start;
  }

  /** Takes over the file of an earlier run, whose records up to `acknowledged` are done with. */
  async recover(acknowledged: number): Promise<void> {
    const file = await readFile(this.path);
    if (isOtherVersion(file))
      throw new InputError(
        this.path,
        "is of another version of brezza; use that, or delete the file",
      );
    const records = this.#decode(file.subarray(HEADER.length), HEADER.length);
    const done = records.findLastIndex(({ end }) => end <= acknowledged);
    this.start = records[done]?.end ?? HEADER.length;
    this.end = records.at(-1)?.end ?? HEADER.length;
    this.messages = records.length - done - 1;
    this.isSealed ||= acknowledged > this.end;
  }

  /** All of them are on the disk when it resolves, and none counts if it rejects. */
  async append(records: readonly Buffer[]): Promise<void> {
    const bytes = Buffer.concat(records);
    try {
      if (this.end === HEADER.length) await writeDurably(this.path, Buffer.concat([HEADER, bytes]));
      else
        await writeFile(this.path, bytes, {
          flag: constants.O_WRONLY | constants.O_APPEND,
          flush: true,
        });
    } catch (error) {
      await truncate(this.path, this.end).catch(() => {
        this.isSealed = true;
      });
      throw error;
    }
    this.end += bytes.length;
    this.messages += records.length;
  }

  /** The records from `offset` on. If the last ones have been damaged, the segment ends before them. */
  async read(offset: number): Promise<StoredRecord[]> {
    const buffer = Buffer.alloc(this.end - offset);
    try {
      const file = await open(this.path);
      await file.read(buffer, 0, buffer.length, offset).finally(() => file.close());
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    }
    const records = this.#decode(buffer, offset);
    this.end = records.at(-1)?.end ?? offset;
    return records;
  }

  #decode(bytes: Buffer, offset: number): StoredRecord[] {
    const { records, damaged } = decodeRecords(bytes, offset);
    if (damaged > 0) {
      this.#warn(`${this.path}: ${damaged} bytes are cut short or damaged, and are skipped`);
      this.isSealed = true;
    }
    return records;
  }
}

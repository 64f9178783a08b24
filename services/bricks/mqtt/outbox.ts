/**
 * A queue of messages on the disk. Those that come during one write share the next. How far the broker
 * has acknowledged is saved only now and then, so after a kill some are sent again.
 */
import { readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { writeDurably } from "../../files/durable.ts";
import { systemCause } from "../../files/input-error.ts";
import { formatSize } from "../../files/sizes.ts";
import type { Publication } from "./message.ts";
import { MqttError } from "./mqtt-error.ts";
import { encodeRecord, type StoredRecord } from "./records.ts";
import { SEGMENT_NAME, Segment } from "./segment.ts";

/** Small enough to be decoded at once. */
const SEGMENT_BYTES = 64 * 1024;
const SAVE_MILLIS = 10_000;
const CURSOR = "acknowledged";

export interface Entry extends StoredRecord {
  readonly segment: Segment;
}

interface Arrival {
  readonly record: Buffer;
  resolve(): void;
  reject(error: MqttError): void;
}

/** The last operation on each folder. An app's next run may begin while its last write goes on. */
const turns = new Map<string, Promise<unknown>>();

function unlessMissing<Value>(fallback: Value): (error: NodeJS.ErrnoException) => Value {
  return (error) => {
    if (error.code === "ENOENT") return fallback;
    throw error;
  };
}

export class Outbox {
  readonly folder: string;
  readonly capacity: number;
  messages = 0;
  bytes = 0;
  readonly #warn: (message: string) => void;
  readonly #segments: Segment[] = [];
  readonly #arrivals: Arrival[] = [];
  #arrivingBytes = 0;
  #lastNumber = 0;
  #unsaved: Entry | undefined;
  #saving: NodeJS.Timeout | undefined;

  private constructor(folder: string, capacity: number, warn: (message: string) => void) {
    this.folder = folder;
    this.capacity = capacity;
    this.#warn = warn;
  }

  /** It writes nothing, so it works on a full disk. */
  static async open(
    folder: string,
    capacity: number,
    warn: (message: string) => void,
  ): Promise<Outbox> {
    const outbox = new Outbox(folder, capacity, warn);
    await outbox.#inTurn(() => outbox.#recover());
    return outbox;
  }

  /** Resolves when the message is on the disk. Rejects with an `MqttError`. */
  async add(message: Publication): Promise<void> {
    const record = encodeRecord(message);
    if (this.bytes + this.#arrivingBytes + record.length > this.capacity) {
      const outbox = `the outbox of ${formatSize(this.capacity)}`;
      throw record.length > this.capacity
        ? new MqttError("E2BIG", `the message is larger than ${outbox}; raise MQTT_OUTBOX_SIZE`)
        : new MqttError("ENOBUFS", `${outbox} is full; publish later, or raise MQTT_OUTBOX_SIZE`);
    }
    this.#arrivingBytes += record.length;
    return new Promise((resolve, reject) => {
      if (this.#arrivals.push({ record, resolve, reject }) === 1)
        void this.#inTurn(() => this.#writeArrivals());
    });
  }

  /** Some of those that follow `last`, or of the oldest. None if there are no more. */
  read(last?: Entry): Promise<Entry[]> {
    return this.#inTurn(async () => {
      for (;;) {
        const offsetIn = (segment: Segment): number =>
          segment === last?.segment ? last.end : segment.start;
        const segment = this.#segments.find(
          (each) => each.number >= (last?.segment.number ?? 0) && offsetIn(each) < each.end,
        );
        if (segment === undefined) return [];
        const { end } = segment;
        const records = await segment.read(offsetIn(segment));
        this.bytes -= end - segment.end;
        if (records.length > 0) return records.map((record) => ({ ...record, segment }));
        await this.#deleteSpent();
      }
    });
  }

  /** It must be the oldest. */
  remove(entry: Entry): void {
    const { segment, end } = entry;
    this.bytes -= end - segment.start;
    this.messages--;
    segment.messages--;
    segment.start = end;
    this.#unsaved = entry;
    this.#saving ??= setTimeout(() => this.save(), SAVE_MILLIS).unref();
    if (this.#isSpent(segment)) void this.#inTurn(() => this.#deleteSpent());
  }

  /** Notes what has been removed, after all writes so far. If that fails, it is only sent again. */
  save(): Promise<void> {
    const entry = this.#unsaved;
    clearTimeout(this.#saving);
    this.#saving = this.#unsaved = undefined;
    return this.#inTurn(async () => {
      if (entry === undefined) return;
      const cursor = `1 ${entry.segment.number} ${entry.end}\n`;
      await writeDurably(join(this.folder, CURSOR), cursor).catch(() => {});
    });
  }

  #inTurn<Value>(operation: () => Promise<Value>): Promise<Value> {
    const result = (turns.get(this.folder) ?? Promise.resolve()).then(operation);
    const ignore = (): void => {};
    turns.set(this.folder, result.then(ignore, ignore));
    return result;
  }

  async #recover(): Promise<void> {
    const names = await readdir(this.folder).catch(unlessMissing<string[]>([]));
    const cursor = await readFile(join(this.folder, CURSOR), "latin1").catch(unlessMissing(""));
    const [, number = 0, offset = 0] = /^1 (\d{1,12}) (\d+)\n$/.exec(cursor)?.map(Number) ?? [];
    this.#lastNumber = number;
    for (const name of names.filter((each) => SEGMENT_NAME.test(each)).sort()) {
      const segment = new Segment(this.folder, Number.parseInt(name, 10), this.#warn);
      await segment.recover(
        segment.number === number ? offset : segment.number < number ? Infinity : 0,
      );
      this.#segments.push(segment);
      this.#lastNumber = Math.max(number, segment.number);
      this.messages += segment.messages;
      this.bytes += segment.bytes;
    }
    await this.#deleteSpent();
  }

  async #writeArrivals(): Promise<void> {
    const arrivals = this.#arrivals.splice(0);
    for (let next = 0; next < arrivals.length; ) {
      const last = this.#segments.at(-1);
      const segment =
        last !== undefined && this.#isOpen(last)
          ? last
          : new Segment(this.folder, ++this.#lastNumber, this.#warn);
      const first = next;
      let bytes = 0;
      while (next < arrivals.length && segment.end + bytes < SEGMENT_BYTES)
        bytes += (arrivals[next++] as Arrival).record.length;
      await this.#write(segment, arrivals.slice(first, next), bytes);
    }
  }

  async #write(segment: Segment, batch: readonly Arrival[], bytes: number): Promise<void> {
    try {
      await segment.append(batch.map(({ record }) => record));
      if (segment !== this.#segments.at(-1)) this.#segments.push(segment);
      this.messages += batch.length;
      this.bytes += bytes;
      for (const { resolve } of batch) resolve();
    } catch (error) {
      // On a full disk, its room is better spent on new messages.
      segment.isSealed ||= segment.bytes === 0;
      const isFull = /^(ENOSPC|EDQUOT|EFBIG)$/.test((error as NodeJS.ErrnoException).code ?? "");
      const detail = `${this.folder} cannot be written: ${systemCause(error)}`;
      for (const { reject } of batch) reject(new MqttError(isFull ? "ENOSPC" : "EIO", detail));
    }
    this.#arrivingBytes -= bytes;
    await this.#deleteSpent();
  }

  #isOpen(segment: Segment): boolean {
    return segment === this.#segments.at(-1) && !segment.isSealed && segment.end < SEGMENT_BYTES;
  }

  #isSpent(segment: Segment): boolean {
    return segment.bytes === 0 && !this.#isOpen(segment);
  }

  async #deleteSpent(): Promise<void> {
    for (let [first] = this.#segments; first && this.#isSpent(first); [first] = this.#segments) {
      this.#segments.shift();
      // Any that it still counts were damaged.
      this.messages -= first.messages;
      await rm(first.path, { force: true }).catch((error) =>
        this.#warn(`${first?.path} cannot be deleted: ${systemCause(error)}`),
      );
    }
  }
}

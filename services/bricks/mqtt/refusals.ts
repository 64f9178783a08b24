import { appendFile, rename, stat } from "node:fs/promises";
import { join } from "node:path";
import { systemCause } from "../../files/input-error.ts";
import type { BrickContext } from "../brick.ts";
import { Complaint } from "./complaint.ts";
import type { Publication } from "./message.ts";
import { quoted } from "./topics.ts";

const MOST_FILE_BYTES = 1024 * 1024;

/** Where messages go that the broker will not take: a file, and the one before it. */
export class Refusals {
  readonly complaint: Complaint;
  readonly #path: string;
  readonly #olderPath: string;

  constructor(context: BrickContext, folder: string) {
    this.complaint = new Complaint(context);
    this.#path = join(folder, "refused.jsonl");
    this.#olderPath = join(folder, "refused.old.jsonl");
  }

  /** One at a time. It never rejects, since a full disk must not stop the outbox from emptying. */
  async keep({ topic, payload, retain }: Publication, reason: string): Promise<void> {
    const time = new Date().toISOString();
    const line = { version: 1, time, reason, topic, retain, base64: payload.toString("base64") };
    let fate = `it is kept in ${this.#path}`;
    try {
      const { size } = await stat(this.#path).catch(() => ({ size: 0 }));
      if (size >= MOST_FILE_BYTES) await rename(this.#path, this.#olderPath);
      await appendFile(this.#path, `${JSON.stringify(line)}\n`, { mode: 0o600, flush: true });
    } catch (error) {
      fate = `it is lost, because ${this.#path} cannot be written: ${systemCause(error)}`;
    }
    this.complaint.make(
      `the broker will not take a message to ${quoted(topic)}: ${reason}; ${fate}`,
    );
  }
}

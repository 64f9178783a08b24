/** Reads an app's log from its files, whichever runtime writes them. */
import { type FileHandle, open, readFile, stat } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import type { RuntimeEvent } from "../supervisor/events.ts";
import { logPaths } from "./log-file.ts";

/** With the wall clock's time, in ISO 8601. */
export type LoggedEvent = RuntimeEvent & { readonly time: string };

export interface LogOptions {
  /** How many of the past events. Default: all that are kept. */
  readonly tail?: number | undefined;
  /** Goes on with new events until this aborts. */
  readonly follow?: AbortSignal | undefined;
  readonly filter?: ((event: LoggedEvent) => boolean) | undefined;
}

const POLL_MILLIS = 100;

/** A header, or a line that a power cut has torn, is no event. */
function eventsIn(text: string): LoggedEvent[] {
  return text.split("\n").flatMap((line) => {
    try {
      const event = JSON.parse(line);
      const isSound = typeof (event.event === "log" ? event.message : event.state) === "string";
      return isSound ? [event] : [];
    } catch {
      return [];
    }
  });
}

/** Gives what has been added to a file, also across its rotation. */
class Tail {
  readonly #path: string;
  #file: FileHandle | undefined;
  #unfinished: Buffer = Buffer.alloc(0);

  constructor(path: string) {
    this.#path = path;
  }

  async read(): Promise<string> {
    const current = await stat(this.#path).catch(() => undefined);
    const isReplaced = this.#file !== undefined && (await this.#file.stat()).ino !== current?.ino;
    this.#file ??= await open(this.#path).catch(() => undefined);
    const bytes = Buffer.concat([
      this.#unfinished,
      (await this.#file?.readFile()) ?? Buffer.alloc(0),
    ]);
    const end = isReplaced ? bytes.length : bytes.lastIndexOf("\n") + 1;
    this.#unfinished = bytes.subarray(end);
    if (isReplaced) await this.close();
    return bytes.toString("utf8", 0, end);
  }

  async close(): Promise<void> {
    await this.#file?.close();
    this.#file = undefined;
  }
}

export async function* readLog(
  appFolder: string,
  options: LogOptions = {},
): AsyncGenerator<LoggedEvent> {
  const { tail = Infinity, follow, filter = () => true } = options;
  const { current, older } = logPaths(appFolder);
  const file = new Tail(current);
  try {
    const past = eventsIn(
      `${await readFile(older, "utf8").catch(() => "")}\n${await file.read()}`,
    ).filter(filter);
    yield* past.slice(Math.max(0, past.length - tail));
    while (follow?.aborted === false) {
      await delay(POLL_MILLIS);
      yield* eventsIn(await file.read()).filter(filter);
    }
  } finally {
    await file.close();
  }
}

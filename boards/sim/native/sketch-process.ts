/** The process of a compiled sketch. Each wait for it is a host operation, and so takes no virtual time. */
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import * as Effect from "effect/Effect";
import { type ExitStatus, ProcessGroup } from "../../../services/process/process-group.ts";
import { END_OF_BATCH, readBatch, type Step } from "./protocol.ts";

/** Hundreds of times the MCU's, and soon reached by a leak. */
const MOST_MEMORY_BYTES = 256 * 2 ** 20;
/** The core sends a tenth of this at most. */
const MOST_BATCH_LENGTH = 512 * 1024;

export class SketchProcess {
  readonly #group: ProcessGroup;
  readonly #socket: Socket | undefined;
  #unread = "";
  #status: ExitStatus | undefined;
  #onChange: () => void = () => {};

  /** Blocks until there is a batch, or the process has ended. One that talks nonsense is killed. */
  readonly next: Effect.Effect<Step[] | ExitStatus> = Effect.promise(async () => {
    for (;;) {
      const next = this.#takeBatch() ?? this.#status;
      if (next !== undefined) return next;
      await new Promise<void>((resolve) => {
        this.#onChange = resolve;
      });
    }
  });

  /** `onLine` gets what does not go through the core, such as a complaint of the loader. */
  constructor(executable: string, onLine: (line: string) => void) {
    this.#group = new ProcessGroup(
      {
        argv: [executable],
        cwd: tmpdir(),
        env: {},
        memory: MOST_MEMORY_BYTES,
        sockets: 1,
        onLine: (_, line) => onLine(line),
      },
      (status) => {
        this.#status = status;
        this.#onChange();
      },
    );
    this.#socket = this.#group.sockets[0]?.setEncoding("latin1");
    this.#socket?.on("error", () => {});
    this.#socket?.on("data", (text: string) => {
      if (this.#unread.length > MOST_BATCH_LENGTH) this.kill();
      else this.#unread += text;
      this.#onChange();
    });
  }

  send(text: string): void {
    this.#socket?.write(text, "latin1");
  }

  kill(): void {
    this.#group.kill();
  }

  #takeBatch(): Step[] | undefined {
    const end = this.#unread.indexOf(END_OF_BATCH);
    if (end < 0) return undefined;
    const steps = readBatch(this.#unread.slice(0, end));
    this.#unread = this.#unread.slice(end + END_OF_BATCH.length);
    if (steps === undefined) this.kill();
    return steps;
  }
}

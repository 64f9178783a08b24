/** Where the CPU's time has gone since boot. All times are microseconds. */
import type { Kernel } from "../../kernel/kernel.ts";
import type { ByteSink } from "../../kernel/stream.ts";

export interface ThreadTime {
  /** Tells a thread from an earlier one of the same name. */
  readonly id: string;
  readonly app: string;
  readonly thread: string;
  readonly priority: number;
  readonly busy: number;
}

export interface Sample {
  readonly time: number;
  /** All that was not sleep, interrupts included. */
  readonly busy: number;
  readonly apps: ReadonlyMap<string, number>;
  readonly threads: readonly ThreadTime[];
}

export class CpuAccounts {
  readonly #kernel: Kernel;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  sample(): Sample {
    const { clock, accounts, domains } = this.#kernel;
    const time = clock.now();
    const threads = [...domains].flatMap(({ name: app, threads }) =>
      [...threads].map(({ id, name, priority, busy }) => ({
        id: String(id),
        app,
        thread: name,
        priority,
        busy,
      })),
    );
    const apps = new Map([...accounts].map(([name, { busy }]) => [name, busy]));
    return { time, busy: time - clock.asleep(), apps, threads };
  }

  /** Charges a service for the bytes that it handles in the interrupt context. */
  charging(name: string, sink: ByteSink): ByteSink {
    const { clock } = this.#kernel;
    const account = this.#kernel.account(name);
    const write = (bytes: Uint8Array): void => {
      const start = clock.now();
      sink.write(bytes);
      account.busy += clock.now() - start;
    };
    return { ...sink, write };
  }
}

/** Where the CPU's time has gone since boot. All times are microseconds. */
import {
  type QueueCensus,
  queueCensus,
  type ThreadCensus,
  threadCensus,
} from "../../kernel/census.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { ByteSink } from "../../kernel/stream.ts";

export interface ThreadTime {
  /** Tells a thread from an earlier one of the same name. */
  readonly id: string;
  readonly app: string;
  readonly thread: string;
  readonly priority: number;
  readonly busy: number;
  readonly state: string;
}

export interface Sample {
  readonly time: number;
  /** All that was not sleep, interrupts included. */
  readonly busy: number;
  readonly apps: ReadonlyMap<string, number>;
  readonly threads: readonly ThreadTime[];
}

/** A process of an app. Linux knows its total, and it reports its threads itself. */
export interface ProcessAccount {
  threads: readonly ThreadCensus[];
  queues: readonly QueueCensus[];
  /** Books its CPU time up to now. What it uses after the last update is not counted. */
  update(): void;
  close(): void;
}

export class CpuAccounts {
  readonly #processes = new Map<
    ProcessAccount,
    { readonly app: string; readonly serial: number }
  >();
  #processesOpened = 0;
  /** Of all processes that apps have had. */
  #processBusy = 0;
  readonly #kernel: Kernel;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  sample(): Sample {
    const { clock, accounts, domains } = this.#kernel;
    for (const process of this.#processes.keys()) process.update();
    const time = clock.now();
    const groups = [
      ...[...domains].map(({ name, threads }) => ({
        app: name,
        serial: 0,
        threads: [...threads].map(threadCensus),
      })),
      ...[...this.#processes].map(([{ threads }, owner]) => ({ ...owner, threads })),
    ];
    const threads = groups.flatMap(({ app, serial, threads }) =>
      threads.map(({ id, name, priority, busy, state }) => ({
        id: `${serial}/${id}`,
        app,
        thread: name,
        priority,
        busy,
        state,
      })),
    );
    const apps = new Map([...accounts].map(([name, { busy }]) => [name, busy]));
    return { time, busy: time - clock.asleep() + this.#processBusy, apps, threads };
  }

  /** The apps' own queues, in whichever process they are. */
  queues(): (QueueCensus & { readonly app: string })[] {
    const groups = [
      ...[...this.#kernel.domains].map(({ name, objects }) => ({
        app: name,
        queues: queueCensus(objects),
      })),
      ...[...this.#processes].map(([{ queues }, { app }]) => ({ app, queues })),
    ];
    return groups.flatMap(({ app, queues }) => queues.map((queue) => ({ ...queue, app })));
  }

  /** `read` gives the process's CPU time so far, or 0 when it is gone. */
  openProcess(app: string, read: () => number): ProcessAccount {
    let booked = 0;
    const process: ProcessAccount = {
      threads: [],
      queues: [],
      update: () => {
        const added = Math.max(0, read() - booked);
        booked += added;
        this.#processBusy += added;
        this.#kernel.account(app).busy += added;
      },
      close: () => void this.#processes.delete(process),
    };
    this.#processes.set(process, { app, serial: ++this.#processesOpened });
    return process;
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

/** Boots a board of this machine for one test. */
import { chooseBoard } from "../../boards/board-file.ts";
import { Failure } from "../../services/files/failure.ts";
import { isOver } from "../../services/supervisor/events.ts";
import { BootedRuntime } from "../booted-runtime.ts";
import { DaemonClient } from "../daemon/client.ts";
import type { BootOptions } from "../runtime-api.ts";
import { assembleSystem } from "../system.ts";
import type { Fixture, FixtureListener } from "./fixture.ts";
import { hardwareOf, lock, thisRun } from "./lock.ts";
import { RuntimeFixture } from "./runtime-fixture.ts";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** By board. It is kept until the process ends, so that no other run comes between two tests. */
const claims = new Map<string | undefined, Promise<void>>();

async function claim(hardware: readonly string[], state: string | undefined): Promise<void> {
  await lock(hardware, thisRun());
  const { statuses = {} } = (await new DaemonClient(state).status()) ?? {};
  if (!Object.values(statuses).every(isOver))
    throw new Failure(
      "the daemon is running apps on this machine; borrow its board with --board daemon",
    );
}

class LocalFixture extends RuntimeFixture {
  readonly #runtime: BootedRuntime;

  /** A run that is interrupted leaves the board clean too. */
  readonly #onSignal = (signal: NodeJS.Signals): void =>
    void this.close().finally(() => process.kill(process.pid, signal));

  constructor(runtime: BootedRuntime, listener: FixtureListener) {
    super(runtime, listener);
    this.#runtime = runtime;
    for (const signal of STOP_SIGNALS) process.once(signal, this.#onSignal);
  }

  override async close(): Promise<void> {
    await super.close().finally(() => this.#runtime.shutdown());
    for (const signal of STOP_SIGNALS) process.off(signal, this.#onSignal);
  }
}

export function isSimulated(board: string | undefined): boolean {
  return hardwareOf(chooseBoard(board).spec).length === 0;
}

/** Rejects with a `Failure` if the board is taken, and with an `InputError` if its file is wrong. */
export async function openLocalFixture(
  options: BootOptions,
  listener: FixtureListener,
): Promise<Fixture> {
  const { board, state } = options;
  const hardware = options.virtualTime ? [] : hardwareOf(chooseBoard(board).spec);
  if (hardware.length > 0) {
    claims.set(board, claims.get(board) ?? claim(hardware, state));
    await claims.get(board);
  }
  const runtime = new BootedRuntime(await assembleSystem(options));
  // A board on which nothing can happen is for the test's deadlines to report: it may yet press a button.
  runtime.kernel.onStall = () => {};
  return new LocalFixture(runtime, listener);
}

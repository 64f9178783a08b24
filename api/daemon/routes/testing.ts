/** Lends the board to a run of tests. It is served on the private socket alone, and not by the HTTP API. */
import type { IncomingMessage, Server } from "node:http";
import { createInterface } from "node:readline";
import type { Duplex } from "node:stream";
import { chooseBoard } from "../../../boards/board-file.ts";
import { MARK } from "../../../services/deploy/protocol.ts";
import { messageOf } from "../../../services/files/input-error.ts";
import { RUNTIME_NAME } from "../../../services/supervisor/events.ts";
import type { Controls } from "../../testing/fixture.ts";
import { hardwareOf, lock } from "../../testing/lock.ts";
import { MOST_PARCEL_BYTES } from "../../testing/parcel.ts";
import { RuntimeFixture } from "../../testing/runtime-fixture.ts";
import {
  fromLine,
  type News,
  type Request,
  ROUTE,
  SILENCE_MILLIS,
  toLine,
  WIRE_VERSION,
} from "../../testing/wire.ts";
import type { AppManager } from "../app-manager.ts";

const CONTROLS: ReadonlySet<string> = new Set<keyof Controls>([
  "start",
  "stop",
  "hold",
  "drive",
  "setFault",
  "send",
  "close",
]);
const MOST_LINE_BYTES = 2 * MOST_PARCEL_BYTES;
/** A run that falls this far behind the board's events is cut off. */
const MOST_UNSENT_BYTES = 16 * 1024 * 1024;

class Borrower {
  readonly #apps: AppManager;
  readonly #socket: Duplex;
  readonly #stateFolder: string;
  /** Gives the way to give the board back. */
  #loan: Promise<() => Promise<void>> | undefined;
  #fixture: RuntimeFixture | undefined;

  constructor(apps: AppManager, stateFolder: string, socket: Duplex) {
    this.#apps = apps;
    this.#stateFolder = stateFolder;
    this.#socket = socket;
  }

  async answer({ id, operation, args }: Request): Promise<void> {
    try {
      this.#send({ id, result: await this.#perform(operation, args) });
    } catch (error) {
      this.#send({ id, error: messageOf(error) });
    }
  }

  async leave(): Promise<void> {
    const giveBack = await this.#loan?.catch(() => undefined);
    try {
      await this.#fixture?.close();
    } finally {
      await giveBack?.();
    }
  }

  async #perform(operation: Request["operation"], args: Request["args"]): Promise<unknown> {
    if (operation === "ping") return undefined;
    if (operation === "borrow") {
      this.#loan ??= this.#borrow(args[0], String(args[1]));
      return void (await this.#loan);
    }
    if (operation === "open" && this.#loan !== undefined) {
      await this.#loan;
      await this.#fixture?.close();
      if (this.#socket.destroyed) return undefined;
      this.#fixture = new RuntimeFixture(this.#apps.runtime, {
        onSighting: (sighting) => this.#send({ sighting }),
        onBytes: (bytes) => this.#send({ bytes }),
      });
      await this.#fixture.reset();
      return this.#fixture.facts;
    }
    if (this.#fixture === undefined || !CONTROLS.has(operation))
      throw new Error(`${operation} cannot be done now`);
    return Reflect.apply(this.#fixture[operation as keyof Controls], this.#fixture, args);
  }

  async #borrow(version: unknown, holder: string): Promise<() => Promise<void>> {
    if (version !== WIRE_VERSION)
      throw new Error("the daemon is of another version of brezza; deploy this one");
    const hardware = hardwareOf(chooseBoard(this.#apps.runtime.system.options.board).spec);
    const unlock = await lock([this.#stateFolder, ...hardware], holder);
    const giveBack = await this.#apps.lend(holder);
    return () => giveBack().finally(unlock);
  }

  #send(message: News): void {
    const socket = this.#socket;
    if (socket.writableLength > MOST_UNSENT_BYTES) socket.destroy();
    else if (socket.writable)
      socket.write(toLine({ ...message, t: this.#apps.runtime.system.probe.now }));
  }
}

/** Resolves when the connection has ended, and the daemon's own apps are back. */
async function serve(borrower: Borrower, socket: Duplex): Promise<void> {
  const cut = (): void => void socket.destroy();
  const silence = setTimeout(cut, SILENCE_MILLIS);
  let lineBytes = 0;
  socket.write("HTTP/1.1 200 OK\r\n\r\n");
  socket.on("end", cut).on("data", ({ length }: Buffer) => {
    silence.refresh();
    lineBytes += length;
    if (lineBytes > MOST_LINE_BYTES) cut();
  });
  createInterface({ input: socket })
    .on("error", cut)
    .on("line", (line) => {
      lineBytes = 0;
      try {
        borrower.answer(fromLine(line.slice(MARK.length))).catch(cut);
      } catch {
        cut();
      }
    });
  await new Promise((resolve) => socket.on("close", resolve));
  clearTimeout(silence);
  await borrower.leave();
}

/** Returns the way to cut all runs off, which resolves when the board is clean. */
export function lendToTests(
  server: Server,
  apps: AppManager,
  stateFolder: string,
): () => Promise<void> {
  const runs = new Map<Duplex, Promise<unknown>>();
  server.on("connect", ({ url }: IncomingMessage, socket: Duplex, head: Buffer) => {
    socket.on("error", () => {});
    if (url !== ROUTE) return void socket.end("HTTP/1.1 404 Not Found\r\n\r\n");
    socket.unshift(head);
    const served = serve(new Borrower(apps, stateFolder, socket), socket)
      .catch((error) => apps.runtime.supervisor.log(RUNTIME_NAME, "error", messageOf(error)))
      .finally(() => runs.delete(socket));
    runs.set(socket, served);
  });
  return async () => {
    for (const socket of runs.keys()) socket.destroy();
    await Promise.all(runs.values());
  };
}

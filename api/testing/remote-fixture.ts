/** A fixture on a daemon's board. One connection serves all the tests of a process, and its end gives the board back. */
import { Failure } from "../../services/files/failure.ts";
import { messageOf } from "../../services/files/input-error.ts";
import { type Line, openLine } from "./daemon-line.ts";
import type { Facts, Fixture, FixtureListener } from "./fixture.ts";
import { thisRun } from "./lock.ts";
import type { TestRun } from "./settings.ts";
import {
  fromLine,
  type Message,
  type Operation,
  PING_MILLIS,
  ROUTE,
  toLine,
  WIRE_VERSION,
} from "./wire.ts";

class Loan {
  listener: FixtureListener | undefined;
  now = 0;
  /** Rejects with a `Failure` when the connection ends. */
  readonly lost: Promise<never>;
  /** It alone keeps the process alive, and only during a test. */
  readonly pings = setInterval(() => this.ask("ping").catch(() => {}), PING_MILLIS);
  readonly #line: Line;
  readonly #asked = new Map<number, (reply: { result?: unknown; error?: string }) => void>();
  #lastId = 0;

  constructor(line: Line, board: string) {
    this.#line = line;
    line.unref();
    void line.send(`CONNECT ${ROUTE} HTTP/1.1\r\nHost: brezza\r\n\r\n`);
    this.lost = this.#read().catch((error) => {
      clearInterval(this.pings);
      throw new Failure(`${board}: ${messageOf(error)}`);
    });
    this.lost.catch(() => {});
  }

  ask<Result>(operation: Operation, ...args: unknown[]): Promise<Result> {
    const id = ++this.#lastId;
    void this.#line.send(toLine({ id, operation, args }));
    const answered = new Promise<Result>((resolve, reject) =>
      this.#asked.set(id, ({ result, error }) =>
        error === undefined ? resolve(result as Result) : reject(new Failure(error)),
      ),
    );
    return Promise.race([answered, this.lost]);
  }

  async #read(): Promise<never> {
    for (;;) {
      const message = fromLine<Message>(await this.#line.receive());
      this.now = message.t;
      if ("sighting" in message) this.listener?.onSighting(message.sighting);
      else if ("bytes" in message) this.listener?.onBytes(message.bytes);
      else {
        this.#asked.get(message.id)?.(message);
        this.#asked.delete(message.id);
      }
    }
  }
}

const loans = new Map<string, Promise<Loan>>();

async function borrow(board: string, settings: TestRun): Promise<Loan> {
  const line = await openLine(board, settings).catch((error) => {
    throw new Failure(`${board}: ${messageOf(error)}`);
  });
  const loan = new Loan(line, board);
  await loan.ask("borrow", WIRE_VERSION, thisRun()).finally(() => loan.pings.unref());
  return loan;
}

/** Rejects with a `Failure` if the board cannot be reached, or is taken. */
export async function openRemoteFixture(
  board: string,
  settings: TestRun,
  listener: FixtureListener,
): Promise<Fixture> {
  const borrowed = loans.get(board) ?? borrow(board, settings);
  loans.set(board, borrowed);
  const loan = await borrowed;
  let closed: Promise<void> | undefined;
  const remote =
    <Result>(operation: Operation) =>
    (...args: unknown[]): Promise<Result> =>
      // A test that tap has ended early must not act on the next one's fixture.
      closed ? Promise.reject(new Error("the test has ended")) : loan.ask(operation, ...args);
  loan.pings.ref();
  // What is seen while the board is being reset belongs to no test.
  loan.listener = undefined;
  const facts = await loan.ask<Facts>("open");
  loan.listener = listener;
  return {
    facts,
    isRemote: true,
    get now(): number {
      return loan.now;
    },
    start: remote("start"),
    stop: remote("stop"),
    hold: remote("hold"),
    drive: remote("drive"),
    setFault: remote("setFault"),
    send: remote("send"),
    pass: async (millis, until) => {
      let timer: NodeJS.Timeout | undefined;
      // The reply comes behind all events that were on their way.
      const elapsed = new Promise((resolve) => (timer = setTimeout(resolve, millis).unref())).then(
        () => loan.ask("ping"),
      );
      await Promise.race([elapsed, until ?? elapsed, loan.lost]).finally(() => clearTimeout(timer));
    },
    close: () => (closed ??= loan.ask<void>("close").finally(() => loan.pings.unref())),
  };
}

/** The MCU's serial line as a peer of the router: kept open, resynchronised, and never jammed. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Opening, SerialPort } from "../../../drivers/ports.ts";
import { Alarm } from "../../../kernel/alarms.ts";
import { Completion } from "../../../kernel/completion.ts";
import type { Domain } from "../../../kernel/domain.ts";
import { withCaller } from "../../../kernel/fiber-context.ts";
import { deadlineOn } from "../deadline.ts";
import { type BuiltIn, badParams } from "../methods/params.ts";
import type { Connection, Router } from "../router.ts";
import { FramedLinkDetector } from "./framed-link.ts";
import { PacedLine } from "./paced-line.ts";
import { Resynchroniser } from "./resync.ts";

/** A larger request jams the MCU until it is reset. */
export const MCU_CALL_BYTES = 256;
/** Its receive buffer. */
export const MCU_RESPONSE_BYTES = 1024;

const MCU_LIMITS = {
  mostCallBytes: MCU_CALL_BYTES,
  mostResponseBytes: MCU_RESPONSE_BYTES,
  /** Six seconds of the line at 115200 baud, which is still inside a caller's ten. */
  mostBacklog: 64 * 1024,
};
const REOPEN_MICROS = 500_000;
/** Far longer than any pause inside a message, and than a USB adapter's 16 ms of buffering. */
const QUIET_MICROS = 50_000;
const NEEDS_STOCK_ROUTER =
  "the sketch uses the newer, framed serial link, which needs the stock arduino-router; run that, and let brezza attach to it";

export interface McuLink {
  /** The Linux end of the serial line. */
  readonly line: SerialPort;
  /** Tells the MCU that the router is listening, as the board's ready line does. */
  ready?(): void;
}

export class SerialLink {
  #markTried: () => void = () => {};
  /** Resolves when the first try to open the line is over. */
  readonly tried: Promise<void> = new Promise((resolve) => {
    this.#markTried = resolve;
  });
  readonly #router: Router;
  readonly #mcu: McuLink;
  readonly #stats = { protocol: "raw", sessions: 0, rx_bytes: 0, tx_bytes: 0 };
  #isWanted = true;
  /** Ends the current open, or the wait for the next. */
  #change = new Completion("for the serial line");
  #connection: Connection | undefined;
  #closed: Promise<void> = Promise.resolve();
  #lastTrouble: string | undefined;

  constructor(router: Router, mcu: McuLink) {
    this.#router = router;
    this.#mcu = mcu;
    router.serve({
      "$/serial/open": this.#switchTo(true),
      "$/serial/close": this.#switchTo(false),
      "$/serial/stats": () => this.#stats,
    });
  }

  /** The body of the router's thread. The forwarding itself is done by the interrupts. */
  readonly run: Effect.Effect<never> = Effect.forever(
    withCaller(({ domain }) => {
      this.#change = new Completion("for the serial line");
      if (!this.#isWanted) return this.#change.wait();
      return Effect.scoped(this.#hold(domain)).pipe(
        Effect.catch(({ detail }) => Effect.sync(() => this.#complain(domain, detail))),
        Effect.andThen(withCaller(() => this.#pause())),
      );
    }),
  );

  #pause(): Effect.Effect<void> {
    if (this.#lastTrouble === undefined) return Effect.void;
    this.#change = new Completion("to open the serial line again");
    return this.#change.waitFor(REOPEN_MICROS, Effect.void);
  }

  /** As the stock router does: idempotent, and `close` answers when the line and its routes are gone. */
  #switchTo(isWanted: boolean): BuiltIn {
    return (params) => {
      if (params.raw.length !== 1) throw badParams("Invalid number of parameters");
      if (params.textAt(0) === undefined) throw badParams("Invalid parameter type");
      if (params.textAt(0) !== this.#mcu.line.path) throw badParams("Invalid serial port address");
      if (isWanted !== this.#isWanted) this.#change.complete(Exit.void);
      this.#isWanted = isWanted;
      return isWanted || this.#closed.then(() => true);
    };
  }

  /** Opens the line, and blocks until it is lost or no longer wanted. */
  #hold(domain: Domain): Opening<void> {
    return Effect.gen({ self: this }, function* () {
      const { kernel } = domain;
      const { line } = this.#mcu;
      const change = this.#change;
      let markClosed = (): void => {};
      this.#closed = new Promise((resolve) => {
        markClosed = resolve;
      });
      yield* Effect.addFinalizer(() => Effect.sync(markClosed));

      const messages = new Resynchroniser((message) => this.#connection?.write(message));
      const quiet = new Alarm(() => messages.settle());
      const framed = new FramedLinkDetector();
      const port = yield* line.open({
        receive: (bytes) => {
          this.#stats.rx_bytes += bytes.length;
          messages.push(bytes);
          if (messages.isUndecided) kernel.arm(quiet, kernel.clock.now() + QUIET_MICROS);
          else kernel.disarm(quiet);
          if (framed.push(bytes)) this.#complain(domain, NEEDS_STOCK_ROUTER);
        },
        lost: (cause) => {
          this.#complain(domain, cause);
          change.complete(Exit.void);
        },
      });

      this.#stats.sessions++;
      const paced = new PacedLine(kernel, port, line.baudRate);
      const sink = {
        write: (bytes: Uint8Array) => {
          this.#stats.tx_bytes += bytes.length;
          paced.write(bytes);
        },
        backlog: () => paced.backlog,
        close: () => change.complete(Exit.void),
      };
      this.#connection = this.#router.connect(sink, {
        ...MCU_LIMITS,
        name: "mcu",
        deadline: deadlineOn(kernel),
        mcu: paced,
      });
      yield* Effect.addFinalizer(() =>
        Effect.sync(() => {
          this.#connection?.close();
          this.#connection = undefined;
          paced.onReset();
          kernel.disarm(quiet);
        }),
      );
      if (this.#lastTrouble !== undefined) domain.log("info", `${line.path} is open`);
      this.#lastTrouble = undefined;
      this.#markTried();
      this.#mcu.ready?.();
      yield* change.wait();
    });
  }

  /** Says each trouble once, however often it is met. */
  #complain(domain: Domain, trouble: string): void {
    if (trouble !== this.#lastTrouble) domain.log("warn", trouble);
    this.#lastTrouble = trouble;
    this.#markTried();
  }
}

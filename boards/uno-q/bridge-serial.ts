import * as Effect from "effect/Effect";
import { refuse } from "../../drivers/errors.ts";
import { Inbox } from "../../drivers/inbox.ts";
import {
  LineErrorFlag,
  type Opening,
  type Operation,
  type SerialListener,
  type SerialPort,
  type SerialSettings,
  type SerialWriter,
  USUAL_SERIAL,
} from "../../drivers/ports.ts";
import { Companion, CompanionNews, PARITIES, piecesOf } from "./companion.ts";
import type { CompanionClient } from "./companion-client.ts";

interface Write {
  readonly bytes: Uint8Array;
  readonly onTaken: (() => void) | undefined;
}

/** The UART on D0 and D1. A reset of the MCU, or a write that it does not answer, is an unplug. */
export class BridgeSerial implements SerialPort {
  readonly path = "the MCU's UART";
  readonly baudRate: number = USUAL_SERIAL.baudRate;
  readonly #client: CompanionClient;
  #listener: SerialListener | undefined;

  constructor(client: CompanionClient) {
    this.#client = client;
    client.on(CompanionNews.received, (bytes, wereSomeLost) => {
      if (wereSomeLost) this.#listener?.lineError?.(LineErrorFlag.OVERRUN);
      if (bytes.length > 0) this.#listener?.receive(bytes);
    });
    client.onBoot(() => this.#lose("the MCU was reset"));
  }

  check(): Operation {
    return this.#client.check();
  }

  open(listener: SerialListener, settings: SerialSettings = USUAL_SERIAL): Opening<SerialWriter> {
    const { baudRate, parity, stopBits, flowControl } = settings;
    const client = this.#client;
    if (flowControl) return refuse("NOT_SUPPORTED", `${this.path} has no RTS and CTS`);
    return Effect.gen({ self: this }, function* () {
      const writes = new Inbox<Write>("for bytes to send");
      const unsent = new Set<Write>();
      const finish = (write: Write): void => void (unsent.delete(write) && write.onTaken?.());
      yield* client.command(
        `opening ${this.path} at ${baudRate} baud`,
        Companion.uartOpen,
        baudRate,
        PARITIES.indexOf(parity),
        stopBits,
      );
      this.#listener = listener;
      yield* Effect.addFinalizer(() =>
        Effect.sync(() => {
          this.#listener = undefined;
          client.tell(Companion.uartOpen, 0, 0, 1);
          for (const write of unsent) finish(write);
        }),
      );
      const sendAll = Effect.flatMap(writes.takeAll, (all) =>
        Effect.forEach(all, (write) => Effect.map(this.#send(write.bytes), () => finish(write))),
      );
      yield* Effect.forkScoped(
        Effect.catch(Effect.forever(sendAll), ({ detail }) =>
          Effect.sync(() => this.#lose(detail)),
        ),
      );
      return {
        write: (bytes, onTaken) => {
          const write = { bytes, onTaken };
          unsent.add(write);
          writes.put(write);
        },
        backlog: () => [...unsent].reduce((sum, { bytes }) => sum + bytes.length, 0),
      };
    });
  }

  #send(bytes: Uint8Array): Operation {
    return Effect.forEach(
      piecesOf(bytes),
      (piece) => this.#client.command(`writing to ${this.path}`, Companion.uartWrite, piece),
      { discard: true },
    );
  }

  #lose(cause: string): void {
    const listener = this.#listener;
    this.#listener = undefined;
    listener?.lost(cause);
  }
}

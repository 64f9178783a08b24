/**
 * The simulated MCU's end of the serial line, with the manners of Arduino's library: it boots with
 * a banner and a handshake, and it jams on whatever it does not expect, until it boots again.
 */
import type { MockSerialPort } from "../../drivers/mock/serial.ts";
import type { SerialWriter } from "../../drivers/ports.ts";
import {
  encode,
  type Notification,
  type Request,
  type Response,
  readEnvelope,
} from "../../services/router/envelope.ts";
import { Framer } from "../../services/router/framer.ts";
import { MCU_CALL_BYTES } from "../../services/router/serial/link.ts";
import { BANNER } from "../../services/router/serial/resync.ts";

export interface McuLineListener {
  /** False if the MCU has not bound this name. */
  onCall(call: Request | Notification): boolean;
  onJam(cause: string): void;
}

export class McuLine {
  readonly #writer: SerialWriter;
  readonly #listener: McuLineListener;
  /** What to do with the response to each request that the MCU has made. */
  readonly #awaited = new Map<number, (response: Response) => void>();
  #framer = new Framer();
  #nextId = 0;
  #isJammed = false;

  constructor(port: MockSerialPort, listener: McuLineListener) {
    this.#listener = listener;
    this.#writer = port.attach((bytes) => {
      try {
        this.#framer.push(bytes, (message) => this.#receive(message));
      } catch {
        this.#jam("bytes that are no message");
      }
    });
  }

  get backlog(): number {
    return this.#writer.backlog();
  }

  boot(onBooted: () => void): void {
    this.#framer = new Framer();
    this.#awaited.clear();
    this.#nextId = 0;
    this.#isJammed = false;
    this.write(BANNER);
    this.request(
      (id) => encode.request(id, "$/reset", []),
      () => {
        this.write(encode.notification("$/setMaxMsgSize", [MCU_CALL_BYTES]));
        onBooted();
      },
    );
  }

  write(bytes: Uint8Array): void {
    this.#writer.write(bytes);
  }

  request(message: (id: number) => Uint8Array, onResponse: (response: Response) => void): void {
    this.#awaited.set(this.#nextId, onResponse);
    this.write(message(this.#nextId));
    this.#nextId = (this.#nextId + 1) >>> 0;
  }

  #receive(message: Buffer): void {
    if (this.#isJammed) return;
    const envelope = readEnvelope(message);
    if (envelope === undefined) this.#jam("bytes that are no message");
    else if (envelope.type === "response") {
      const onResponse = this.#awaited.get(envelope.id);
      this.#awaited.delete(envelope.id);
      if (onResponse === undefined) this.#jam("a response that it was not waiting for");
      else onResponse(envelope);
    } else if (message.length > MCU_CALL_BYTES) this.#jam(`a message of ${message.length} bytes`);
    else if (!this.#listener.onCall(envelope))
      this.#jam(`a call of ${envelope.method}, which it has not bound`);
  }

  #jam(what: string): void {
    if (!this.#isJammed) this.#listener.onJam(`the MCU has jammed on ${what}`);
    this.#isJammed = true;
  }
}

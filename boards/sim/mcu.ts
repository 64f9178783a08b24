/**
 * The simulated microcontroller, which serves one request at a time. A real MCU holds one sketch.
 * This one holds one for each app, and merges their calls onto its serial line.
 */
import type { MockSerialPort } from "../../drivers/mock/serial.ts";
import { Ring } from "../../kernel/ring.ts";
import type { ByteSink, StreamService } from "../../kernel/stream.ts";
import {
  type Envelope,
  encode,
  head,
  type Notification,
  type Request,
  readEnvelope,
  withId,
} from "../../services/router/envelope.ts";
import { RpcCode, TOO_LARGE } from "../../services/router/error-codes.ts";
import { Framer } from "../../services/router/framer.ts";
import { Params } from "../../services/router/methods/params.ts";
import { isSuccess, rawParamsOf } from "../../services/router/payload.ts";
import { FramingError } from "../../services/router/scanner.ts";
import { MCU_RESPONSE_BYTES } from "../../services/router/serial/link.ts";
import { MOST_MCU_MESSAGE_BYTES } from "../../services/router/serial/resync.ts";
import { McuLine } from "./mcu-line.ts";

/** The size of the library's table. */
const MOST_METHODS = 100;
/** Past this many unserved messages, or bytes waiting for the line, more are refused. */
const MOST_QUEUED = 4096;
const MOST_BACKLOG = 64 * 1024;

/** Leaves room for a message's head and id. */
const MOST_TAIL_BYTES = MOST_MCU_MESSAGE_BYTES - 8;

const TOO_EARLY = `a sketch has sent ${MOST_QUEUED} messages before the router has answered; more are dropped`;
const TOO_LONG = `a sketch's notification of over ${MOST_TAIL_BYTES} bytes is dropped; send the data in pieces`;
const TOO_FAST = `a sketch notifies faster than the serial line sends; past ${MOST_BACKLOG} waiting bytes its notifications are dropped`;
const TOO_MANY = `calls come faster than the sketch serves them; a real MCU holds ${MCU_RESPONSE_BYTES} bytes of them, and may lose the rest`;

function nameIn(request: Request): string {
  return new Params(rawParamsOf(request)).textAt(0) ?? "";
}

export class SimulatedMcu implements StreamService {
  readonly #line: McuLine;
  /**
   * The sketches that provide each method. The last one serves it, as if it had been flashed last.
   * A name stays, with none, until the router has been told that it is gone.
   */
  readonly #providers = new Map<string, ByteSink[]>();
  readonly #unserved = new Ring<Request | Notification>();
  /** A notification has no id. */
  #serving: { readonly sketch: ByteSink; readonly id: number | undefined } | undefined;
  #unservedBytes = 0;
  readonly #complaints = new Set<string>();
  readonly #complain: (trouble: string) => void;
  /** What sketches have said before the router answered the handshake. None once it has. */
  #early: (() => void)[] | undefined = [];

  constructor(port: MockSerialPort, complain: (trouble: string) => void) {
    this.#complain = complain;
    this.#line = new McuLine(port, { onCall: (call) => this.#fromRouter(call), onJam: complain });
  }

  /** Shakes hands with a router that has just come up, and registers all methods with it. */
  boot(): void {
    this.#early ??= [];
    this.#unserved.clear();
    this.#unservedBytes = 0;
    this.#line.boot(() => {
      for (const method of this.#providers.keys())
        this.#line.request(
          (id) => encode.request(id, "$/register", [method]),
          () => {},
        );
      const early = this.#early ?? [];
      this.#early = undefined;
      for (const action of early) action();
    });
  }

  accept(sketch: ByteSink): ByteSink {
    let framer = new Framer();
    const take = (message: Buffer): void => {
      const envelope = readEnvelope(message);
      if (envelope !== undefined) this.#whenBooted(() => this.#fromSketch(sketch, envelope));
    };
    return {
      write: (bytes) => {
        try {
          framer.push(bytes, take);
        } catch (error) {
          if (!(error instanceof FramingError)) throw error;
          framer = new Framer();
          this.#complain("a sketch has sent the router bytes that are no message");
        }
      },
      close: () => this.#whenBooted(() => this.#remove(sketch)),
    };
  }

  #whenBooted(action: () => void): void {
    if (this.#early === undefined) action();
    else if (this.#early.length < MOST_QUEUED) this.#early.push(action);
    else this.#complainOnce(TOO_EARLY);
  }

  #complainOnce(trouble: string): void {
    if (this.#complaints.has(trouble)) return;
    this.#complaints.add(trouble);
    this.#complain(trouble);
  }

  #fromSketch(sketch: ByteSink, envelope: Envelope): void {
    const isTooLarge = envelope.tail.length > MOST_TAIL_BYTES;
    if (envelope.type === "response") {
      if (this.#serving?.sketch !== sketch) return;
      this.#served((id) =>
        isTooLarge ? encode.error(id, RpcCode.tooLarge, TOO_LARGE) : withId(envelope, id),
      );
    } else if (isTooLarge || this.#line.backlog > MOST_BACKLOG) {
      if (envelope.type === "request")
        sketch.write(encode.error(envelope.id, RpcCode.sendFailed, "too much for the serial line"));
      else this.#complainOnce(isTooLarge ? TOO_LONG : TOO_FAST);
    } else if (envelope.method === "$/reset" || envelope.method === "$/setMaxMsgSize") {
      // The line has had its handshake, and another would take every sketch's methods from the router.
      if (envelope.method === "$/reset") this.#remove(sketch);
      if (envelope.type === "request") sketch.write(encode.result(envelope.id, true));
    } else if (envelope.type === "notification") {
      this.#line.write(withId(envelope));
    } else if (envelope.method === "$/register") {
      this.#register(sketch, envelope);
    } else if (envelope.method === "$/unregister") {
      this.#withdraw(sketch, nameIn(envelope));
      sketch.write(encode.result(envelope.id, true));
    } else {
      this.#line.request(
        (id) => withId(envelope, id),
        (response) => sketch.write(withId(response, envelope.id)),
      );
    }
  }

  #register(sketch: ByteSink, request: Request): void {
    const method = nameIn(request);
    if (
      [...this.#providers.values()].filter((sketches) => sketches.includes(sketch)).length >=
      MOST_METHODS
    ) {
      sketch.write(
        encode.error(
          request.id,
          RpcCode.handlerFailed,
          `a sketch may provide ${MOST_METHODS} methods`,
        ),
      );
      return;
    }
    const others = this.#providers.get(method) ?? [];
    this.#providers.set(method, [...others, sketch]);
    // Even when the route is there already: the answer then says that the router has seen it.
    this.#line.request(
      (id) => withId(request, id),
      (response) => {
        const isRefused = others.length === 0 && !isSuccess(response);
        if (isRefused) this.#providers.delete(method);
        sketch.write(isRefused ? withId(response, request.id) : encode.result(request.id, true));
      },
    );
  }

  #withdraw(sketch: ByteSink, method: string): void {
    const providers = this.#providers.get(method);
    if (!providers?.includes(sketch)) return;
    providers.splice(providers.indexOf(sketch), 1);
    if (providers.length > 0) return;
    this.#line.request(
      (id) => encode.request(id, "$/unregister", [method]),
      () => {
        if (this.#providers.get(method) === providers) this.#providers.delete(method);
      },
    );
  }

  #remove(sketch: ByteSink): void {
    for (const method of this.#providers.keys()) this.#withdraw(sketch, method);
    if (this.#serving?.sketch !== sketch) return;
    this.#served((id) => encode.error(id, RpcCode.handlerFailed, "the sketch has stopped"));
  }

  #fromRouter(call: Request | Notification): boolean {
    if (!this.#providers.has(call.method)) return false;
    if (call.type === "notification" && this.#unserved.size >= MOST_QUEUED) return true;
    this.#unserved.push(call);
    this.#unservedBytes += call.tail.length;
    if (this.#unservedBytes > MCU_RESPONSE_BYTES) this.#complainOnce(TOO_MANY);
    this.#serveNext();
    return true;
  }

  #served(response: (id: number) => Uint8Array): void {
    if (this.#serving?.id !== undefined) this.#line.write(response(this.#serving.id));
    this.#serving = undefined;
    this.#serveNext();
  }

  /** The sketch gets a notification as a request too, so that its end is known. */
  #serveNext(): void {
    while (this.#serving === undefined && this.#unserved.size > 0) {
      const call = this.#unserved.shift();
      const id = call.type === "request" ? call.id : undefined;
      const sketch = this.#providers.get(call.method)?.at(-1);
      this.#unservedBytes -= call.tail.length;
      if (sketch !== undefined) {
        this.#serving = { sketch, id };
        sketch.write(Buffer.concat([head("request"), call.tail]));
      } else if (id !== undefined)
        this.#line.write(encode.error(id, RpcCode.methodNotFound, call.method));
    }
  }
}

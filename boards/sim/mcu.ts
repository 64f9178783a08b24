/**
 * The simulated microcontroller, as the router sees it: one peer on a serial line that boots, sets
 * its message limit and serves one request at a time. A real MCU holds one sketch. This one holds
 * one for each app, and merges their calls onto the line.
 */
import type { SerialPort } from "../../drivers/ports.ts";
import { Ring } from "../../kernel/ring.ts";
import type { ByteSink, StreamService } from "../../kernel/stream.ts";
import {
  type Envelope,
  encode,
  type Notification,
  type Request,
  readEnvelope,
  withId,
} from "../../services/router/envelope.ts";
import { RpcCode } from "../../services/router/error-codes.ts";
import { Framer } from "../../services/router/framer.ts";
import { outcomeOf, paramsOf } from "../../services/router/payload.ts";
import { MCU_CALL_BYTES } from "../../services/router/serial-link.ts";

/** `Bridge.begin()` writes this first. It pads out a message that a reset cut short. */
const BANNER = "MCU starting RPC Bridge communication";
/** Past this many unserved messages, or bytes waiting for the line, more are refused. */
const MOST_QUEUED = 4096;
const MOST_BACKLOG = 64 * 1024;

function readEnvelopes(onEnvelope: (envelope: Envelope) => void): (bytes: Uint8Array) => void {
  const framer = new Framer();
  return (bytes) =>
    framer.push(bytes, (message) => {
      const envelope = readEnvelope(message);
      if (envelope !== undefined) onEnvelope(envelope);
    });
}

export class SimulatedMcu implements StreamService {
  readonly #line: Required<ByteSink>;
  /** The sketches that provide each method. The last one serves it, as if it had been flashed last. */
  readonly #providers = new Map<string, ByteSink[]>();
  /** What to do with the response to each request that the MCU has made. */
  readonly #awaited = new Map<number, (response: Envelope) => void>();
  readonly #unserved = new Ring<Request | Notification>();
  #serving: { readonly sketch: ByteSink; readonly id: number } | undefined;
  #nextId = 0;
  /** What sketches have said before the router answered the reset. None once it has. */
  #early: (() => void)[] | undefined = [];

  constructor(port: SerialPort) {
    this.#line = port.open(readEnvelopes((envelope) => this.#fromRouter(envelope)));
  }

  /** Shakes hands with a router that has just come up, and registers all methods with it. */
  boot(): void {
    this.#early ??= [];
    this.#line.write(Buffer.from(BANNER));
    this.#request(
      (id) => encode.request(id, "$/reset", []),
      () => {
        this.#line.write(encode.notification("$/setMaxMsgSize", [MCU_CALL_BYTES]));
        for (const method of this.#providers.keys()) {
          this.#request(
            (id) => encode.request(id, "$/register", [method]),
            () => {},
          );
        }
        const early = this.#early ?? [];
        this.#early = undefined;
        for (const action of early) action();
      },
    );
  }

  accept(sketch: ByteSink): ByteSink {
    return {
      write: readEnvelopes((envelope) =>
        this.#whenBooted(() => this.#fromSketch(sketch, envelope)),
      ),
      close: () => this.#whenBooted(() => this.#remove(sketch)),
    };
  }

  #whenBooted(action: () => void): void {
    if (this.#early === undefined) action();
    else if (this.#early.length < MOST_QUEUED) this.#early.push(action);
  }

  #request(message: (id: number) => Uint8Array, onResponse: (response: Envelope) => void): void {
    this.#awaited.set(this.#nextId, onResponse);
    this.#line.write(message(this.#nextId));
    this.#nextId = (this.#nextId + 1) >>> 0;
  }

  #fromSketch(sketch: ByteSink, envelope: Envelope): void {
    if (envelope.type === "response") {
      if (this.#serving?.sketch === sketch) this.#served(withId(envelope, this.#serving.id));
    } else if (this.#line.backlog() > MOST_BACKLOG) {
      if (envelope.type === "notification") return;
      sketch.write(
        encode.error(envelope.id, RpcCode.sendFailed, "the serial line is too far behind"),
      );
    } else if (envelope.type === "notification") {
      this.#line.write(withId(envelope));
    } else if (envelope.method === "$/register") {
      this.#register(sketch, envelope);
    } else if (envelope.method === "$/unregister") {
      this.#withdraw(sketch, String(paramsOf(envelope)[0]));
      sketch.write(encode.result(envelope.id, true));
    } else {
      this.#request(
        (id) => withId(envelope, id),
        (response) => sketch.write(withId(response, envelope.id)),
      );
    }
  }

  #register(sketch: ByteSink, request: Request): void {
    const method = String(paramsOf(request)[0]);
    const others = this.#providers.get(method);
    this.#providers.set(method, [...(others ?? []), sketch]);
    // Even when the route is there already: the answer then says that the router has seen it.
    this.#request(
      (id) => withId(request, id),
      (response) => {
        const isRefused =
          others === undefined &&
          response.type === "response" &&
          outcomeOf(response).error !== null;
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
    this.#providers.delete(method);
    this.#line.write(encode.notification("$/unregister", [method]));
  }

  #remove(sketch: ByteSink): void {
    for (const method of this.#providers.keys()) this.#withdraw(sketch, method);
    if (this.#serving?.sketch !== sketch) return;
    this.#served(encode.error(this.#serving.id, RpcCode.handlerFailed, "the sketch has stopped"));
  }

  #fromRouter(envelope: Envelope): void {
    if (envelope.type === "response") {
      this.#awaited.get(envelope.id)?.(envelope);
      this.#awaited.delete(envelope.id);
    } else if (envelope.type === "request" || this.#unserved.size < MOST_QUEUED) {
      this.#unserved.push(envelope);
      this.#serveNext();
    }
  }

  #served(response: Uint8Array): void {
    this.#line.write(response);
    this.#serving = undefined;
    this.#serveNext();
  }

  #serveNext(): void {
    while (this.#serving === undefined && this.#unserved.size > 0) {
      const call = this.#unserved.shift();
      const sketch = this.#providers.get(call.method)?.at(-1);
      if (call.type === "notification") sketch?.write(withId(call));
      else if (sketch === undefined)
        this.#line.write(encode.error(call.id, RpcCode.methodNotFound, call.method));
      else {
        this.#serving = { sketch, id: call.id };
        sketch.write(withId(call, call.id));
      }
    }
  }
}

/**
 * What UARTE and the async adapter share: the port, and the pacing of bytes in both directions.
 *
 * A back end delivers in bursts what a UART would deliver byte by byte. So bytes that find no buffer
 * wait a moment before they count as lost, and a program that would keep up on a chip keeps up here.
 */
import * as Effect from "effect/Effect";
import { Alarm } from "../../kernel/alarms.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Ring } from "../../kernel/ring.ts";
import type { Thread } from "../../kernel/thread.ts";
import { joinBytes, withDefaults } from "../arguments.ts";
import { serialPort } from "../calls/serial.ts";
import type { SerialNews } from "../calls/serial-session.ts";
import type { DriverError } from "../errors.ts";
import { type Handler, Peripheral } from "../peripheral.ts";
import {
  type Operation,
  SERIAL_BITS_PER_BYTE,
  type SerialSettings,
  USUAL_SERIAL,
} from "../ports.ts";

/** The port reopens by itself. Reception goes on into the same buffer, and a send meanwhile is aborted. */
export type LinkEvent =
  { readonly type: "DISCONNECTED"; readonly reason: string } | { readonly type: "RECONNECTED" };

/** The defaults are 115200 baud, 8N1, and no flow control. */
export type SerialConfig = Partial<SerialSettings>;

export interface Sending {
  readonly buffer: Uint8Array;
  /** How many bytes have been handed to the port. */
  length: number;
  isAborted: boolean;
  error?: DriverError;
}

/** Longer than a USB adapter's 16 ms of buffering. */
const PATIENCE_MICROS = 20_000;
const MOST_WAITING_BYTES = 1024 * 1024;
/** An abort takes effect between slices, each of which is this long on the wire. */
const SLICE_SECONDS = 0.005;

export abstract class SerialDriver<Event> extends Peripheral<Event | LinkEvent> {
  #settings: SerialSettings;
  #reader: Thread | undefined;
  readonly #waiting = new Ring<Uint8Array>();
  #waitingBytes = 0;
  #isOffering = false;
  readonly #patience = new Alarm(() => this.onUnclaimed(this.takeWaiting()));
  readonly #deferred: (() => void)[] = [];
  readonly #interrupt = new Alarm(() => this.#runDeferred());

  constructor(
    domain: Domain,
    device: string,
    config: SerialConfig,
    handler: Handler<Event | LinkEvent> | undefined,
  ) {
    super(domain, device, handler);
    this.#settings = withDefaults(USUAL_SERIAL, config);
  }

  /** Gives how many of the bytes it has taken. */
  protected abstract consume(bytes: Uint8Array): number;
  protected abstract onLineError(mask: number): void;

  /** A burst has arrived, and is about to be offered. */
  protected onBurst(): void {}

  /** These have waited in vain. */
  protected onUnclaimed(_bytes: Uint8Array): void {}

  protected onLink(event: LinkEvent): void {
    this.raise(event);
  }

  protected open(): Operation {
    return Effect.map(serialPort.open(this.device, this.#settings), () =>
      this.submit(Effect.sync(() => this.#listen())),
    );
  }

  protected override close(): Effect.Effect<void> {
    this.#reader?.abort();
    this.takeWaiting();
    return serialPort.close(this.device);
  }

  protected configure(config: SerialConfig): Operation {
    const settings = withDefaults(USUAL_SERIAL, config);
    const configuring = Effect.map(serialPort.configure(this.device, settings), () => {
      this.#settings = settings;
    });
    if (!this.isInInterrupt) return this.perform(configuring);
    this.submitUnlessBehind(configuring);
    return Effect.void;
  }

  /** Runs the step in the next interrupt, before any more bytes are offered. */
  protected later(step: () => void): void {
    const { kernel } = this.domain;
    if (this.#deferred.push(step) === 1) kernel.arm(this.#interrupt, kernel.clock.now());
  }

  /** Offers the waiting bytes, as after a new buffer has been given. */
  protected offer(): void {
    if (this.#isOffering) return;
    this.#isOffering = true;
    let hasMoved = false;
    for (this.#runDeferred(); this.#waiting.size > 0; this.#runDeferred()) {
      const bytes = this.#waiting.at(0);
      const taken = this.#consumeFirst(bytes);
      if (taken === 0) break;
      hasMoved = true;
    }
    this.#isOffering = false;
    const { kernel } = this.domain;
    if (this.#waitingBytes > MOST_WAITING_BYTES) this.onUnclaimed(this.takeWaiting());
    if (this.#waiting.size === 0) kernel.disarm(this.#patience);
    else if (hasMoved || !this.#patience.isArmed)
      kernel.arm(this.#patience, kernel.clock.now() + PATIENCE_MICROS);
  }

  protected takeWaiting(): Uint8Array {
    this.domain.kernel.disarm(this.#patience);
    this.#waitingBytes = 0;
    return joinBytes(...Array.from({ length: this.#waiting.size }, () => this.#waiting.shift()));
  }

  /** Sends after all that was given before, and then calls `onEnd`. */
  protected send(buffer: Uint8Array, onEnd: (sending: Sending) => void): Sending {
    const sending: Sending = { buffer, length: 0, isAborted: false };
    const sliceBytes = Math.ceil((this.#settings.baudRate / SERIAL_BITS_PER_BYTE) * SLICE_SECONDS);
    const sendSlice = (): Operation => {
      const slice = buffer.subarray(sending.length, sending.length + sliceBytes);
      sending.length += slice.length;
      return Effect.catch(serialPort.write(this.device, slice), (error) =>
        Effect.sync(
          () =>
            void Object.assign(sending, {
              error,
              isAborted: true,
              length: sending.length - slice.length,
            }),
        ),
      );
    };
    const all = Effect.whileLoop({
      while: () => !sending.isAborted && sending.length < buffer.length,
      body: sendSlice,
      step: () => {},
    });
    this.submit(Effect.map(Effect.orDie(all), () => onEnd(sending)));
    return sending;
  }

  #consumeFirst(bytes: Uint8Array): number {
    const taken = this.consume(bytes);
    this.#waiting.shift();
    this.#waitingBytes -= taken;
    if (taken < bytes.length) this.#waiting.unshift(bytes.subarray(taken));
    return taken;
  }

  #runDeferred(): void {
    this.domain.kernel.disarm(this.#interrupt);
    for (let step = this.#deferred.shift(); step !== undefined; step = this.#deferred.shift())
      step();
  }

  #listen(): void {
    const hear = (all: readonly SerialNews[]): void => {
      for (const news of all) {
        this.#runDeferred();
        if (news instanceof Uint8Array) {
          this.#waiting.push(news);
          this.#waitingBytes += news.length;
          this.onBurst();
          this.offer();
        } else if (news === "back") this.onLink({ type: "RECONNECTED" });
        else if ("lost" in news) this.onLink({ type: "DISCONNECTED", reason: news.lost });
        else this.onLineError(news.errors);
      }
    };
    this.#reader = this.spawn(
      Effect.whileLoop({ while: () => true, body: () => serialPort.read(this.device), step: hear }),
    );
  }
}

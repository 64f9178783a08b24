/** The SPI master, after nrfx's SPIM driver. Buffers are borrowed until their transfer is over. */
import * as Effect from "effect/Effect";
import type { Completion } from "../kernel/completion.ts";
import type { Domain } from "../kernel/domain.ts";
import { Oops } from "../kernel/errors.ts";
import { checkChoice, checkInteger } from "../kernel/syscall/arguments.ts";
import {
  type Bytes,
  checkBuffer,
  joinBytes,
  MOST_DMA_BYTES,
  NO_BYTES,
  toBytes,
  withDefaults,
} from "./arguments.ts";
import { spiPort } from "./calls/spi.ts";
import { type DriverError, refuse } from "./errors.ts";
import { checkOutput, drivePin, type Pin } from "./gpio.ts";
import { callsOf, type Instance } from "./instance.ts";
import { type Handler, Peripheral } from "./peripheral.ts";
import type { Operation, SpiSettings } from "./ports.ts";
import { type PpiEvent, PpiSource, type PpiTask, ppiTask } from "./ppi.ts";

export type Spim = Instance<"spim">;

/** As many bytes move as the longer side has. A length below its buffer's is for post-increment. */
export interface SpimTransfer {
  readonly tx?: Bytes;
  readonly rx?: Uint8Array;
  readonly txLength?: number | undefined;
  readonly rxLength?: number | undefined;
}

export interface SpimFlags {
  /** After each run, that side moves on in its buffer by its length. */
  readonly txPostinc?: boolean;
  readonly rxPostinc?: boolean;
  /** No `DONE` event, the driver is not busy meanwhile, and `ss` stays asserted. */
  readonly noXferEvtHandler?: boolean;
  /** Sets the transfer up, for the start task to begin. */
  readonly holdXfer?: boolean;
  /** The start task may run it again and again, and the driver is not busy. */
  readonly repeatedXfer?: boolean;
}

/** nrfx has no `ERROR`, but here the way to the bus can fail. */
export type SpimEvent = { readonly transfer: SpimTransfer } & (
  | { readonly type: "DONE" }
  | { readonly type: "ERROR"; readonly error: DriverError }
);

interface Settings {
  /** In Hz: 125,000, doubled up to 32,000,000. Default: 4,000,000. */
  readonly frequency: number;
  readonly mode: SpiSettings["mode"];
  readonly bitOrder: "msb" | "lsb";
  /** Sent when `tx` has run out. Default: 0xff. */
  readonly orc: number;
  /** An output that the driver asserts around each transfer, beside the bus's own select. */
  readonly ss: Pin | undefined;
  readonly ssActiveHigh: boolean;
  /** An output that `xferDcx` holds low during the command. */
  readonly dcx: Pin | undefined;
}

export type SpimConfig = Partial<Settings>;

interface Setup {
  readonly transfer: SpimTransfer;
  readonly flags: SpimFlags;
  readonly commandLength: number | undefined;
  readonly txLength: number;
  readonly rxLength: number;
  readonly waiter: Completion<void, DriverError> | undefined;
  tx: Uint8Array;
  rx: Uint8Array;
}

const DEFAULTS: Settings = {
  frequency: 4_000_000,
  mode: 0,
  bitOrder: "msb",
  orc: 0xff,
  ss: undefined,
  ssActiveHigh: false,
  dcx: undefined,
};
const NO_FLAGS: SpimFlags = {
  txPostinc: false,
  rxPostinc: false,
  noXferEvtHandler: false,
  holdXfer: false,
  repeatedXfer: false,
};
const FREQUENCIES = Array.from({ length: 9 }, (_, doublings) => 125_000 << doublings);
const ALL_COMMAND = 15;

function reversed(byte: number): number {
  let result = 0;
  for (let bit = 0; bit < 8; bit++) result = (result << 1) | ((byte >> bit) & 1);
  return result;
}

function drive(pin: Pin | undefined, level: boolean): Operation {
  return pin === undefined ? Effect.void : drivePin(pin, level);
}

function checkSettings(config: SpimConfig | undefined): Settings {
  const settings = withDefaults(DEFAULTS, config);
  checkChoice("mode", settings.mode, [0, 1, 2, 3]);
  checkChoice("bitOrder", settings.bitOrder, ["msb", "lsb"]);
  checkInteger("orc", settings.orc, 0, 0xff);
  for (const pin of [settings.ss, settings.dcx]) if (pin !== undefined) checkOutput(pin);
  return settings;
}

class SpimDriver extends Peripheral<SpimEvent> {
  readonly kind = "spim";
  readonly #end = new PpiSource();
  readonly #start = ppiTask(() => this.#runArmed());
  #settings: Settings;
  #mostFrequency = 0;
  #busyWith: Setup | undefined;
  /** What the start task runs. */
  #armed: Setup | undefined;
  #aborts = 0;

  constructor(
    domain: Domain,
    bus: string,
    { handler, ...config }: SpimConfig & { readonly handler?: Handler<SpimEvent> | undefined } = {},
  ) {
    super(domain, bus, handler);
    this.#settings = checkSettings(config);
  }

  reconfigure(config: SpimConfig): Operation {
    if (!this.isInitialised)
      return refuse("INVALID_STATE", `the driver for ${this.device} is not initialised`);
    return this.#busyWith === undefined ? this.#adopt(checkSettings(config)) : this.#busy();
  }

  xfer(transfer: SpimTransfer, flags?: SpimFlags): Operation {
    return this.#begin(transfer, withDefaults(NO_FLAGS, flags), undefined);
  }

  xferDcx(transfer: SpimTransfer, commandLength: number): Operation {
    checkInteger("the command's length", commandLength, 0, ALL_COMMAND);
    if (this.#settings.dcx === undefined)
      return refuse("NOT_SUPPORTED", "there is no DCX pin; give one as dcx at spim.init");
    return this.#begin(
      transfer,
      NO_FLAGS,
      commandLength === ALL_COMMAND ? Infinity : commandLength,
    );
  }

  abort(): void {
    this.#busyWith?.waiter?.complete(
      refuse("FORBIDDEN", `the transfer on ${this.device} was aborted`),
    );
    this.#aborts++;
    this.#busyWith = undefined;
    this.#armed = undefined;
    this.submit(Effect.ignore(Effect.suspend(() => this.#select(false))));
  }

  startTask(): PpiTask {
    return this.#start;
  }

  endEvent(): PpiEvent {
    return this.#end.event;
  }

  protected open(): Operation {
    return Effect.flatMap(spiPort.open(this.device), (mostFrequency) => {
      this.#mostFrequency = mostFrequency;
      return Effect.flatMap(this.#adopt(this.#settings), () => this.#select(false));
    });
  }

  protected override stop(): void {
    this.abort();
  }

  protected override close(): Effect.Effect<void> {
    return spiPort.close(this.device);
  }

  #busy(): Operation {
    return refuse("BUSY", `the driver for ${this.device} is in a transfer`);
  }

  #adopt(settings: Settings): Operation {
    if (!FREQUENCIES.includes(settings.frequency))
      return refuse("INVALID_PARAM", `the frequency must be one of ${FREQUENCIES.join(", ")}`);
    if (settings.frequency > this.#mostFrequency)
      return refuse("NOT_SUPPORTED", `${this.device} runs at up to ${this.#mostFrequency} Hz`);
    this.#settings = settings;
    return Effect.void;
  }

  #begin(transfer: SpimTransfer, flags: SpimFlags, commandLength: number | undefined): Operation {
    const given = withDefaults<SpimTransfer & { tx: Bytes }>(
      { tx: NO_BYTES, rx: NO_BYTES, txLength: undefined, rxLength: undefined },
      transfer,
    );
    const tx = toBytes("tx", given.tx, Infinity);
    const rx = checkBuffer("rx", given.rx, Uint8Array);
    const txLength = checkInteger(
      "the length to send",
      given.txLength ?? tx.length,
      0,
      Math.min(tx.length, MOST_DMA_BYTES),
    );
    const rxLength = checkInteger(
      "the length to receive",
      given.rxLength ?? rx.length,
      0,
      Math.min(rx.length, MOST_DMA_BYTES),
    );
    if (flags.holdXfer && this.#settings.ss !== undefined)
      throw new Oops("holdXfer needs the bus's own select; leave ss out");
    if (this.#busyWith !== undefined || this.isBehind) return this.#busy();

    const isDetached = flags.repeatedXfer || flags.noXferEvtHandler;
    const waiter = this.handler === undefined && !isDetached ? this.completion() : undefined;
    this.#armed = { transfer, flags, commandLength, tx, rx, txLength, rxLength, waiter };
    this.#busyWith = isDetached ? undefined : this.#armed;
    if (!flags.holdXfer) this.#runArmed();
    const abandon = (): void => {
      if (waiter?.isDone === false) this.abort();
    };
    return Effect.onInterrupt(waiter?.wait() ?? Effect.void, () => Effect.sync(abandon));
  }

  #runArmed(): void {
    const setup = this.#armed;
    if (setup === undefined) return;
    if (!setup.flags.repeatedXfer) this.#armed = undefined;
    const aborts = this.#aborts;
    const isLive = (): boolean => aborts === this.#aborts;
    const run = Effect.match(
      Effect.suspend(() => (isLive() ? this.#exchange(setup) : Effect.succeed(NO_BYTES))),
      {
        onSuccess: (received) => isLive() && this.#finish(setup, received),
        onFailure: (error) => isLive() && this.#fail(setup, error),
      },
    );
    if (setup === this.#busyWith) this.submit(Effect.asVoid(run));
    else this.submitUnlessBehind(Effect.asVoid(run));
  }

  #exchange({ tx, rx, txLength, rxLength, commandLength, flags }: Setup): Operation<Uint8Array> {
    if (tx.length < txLength || rx.length < rxLength)
      return refuse("INVALID_LENGTH", "post-increment has run past the end of a buffer");
    const { frequency, mode, bitOrder, orc, dcx } = this.#settings;
    const onWire = (bytes: Uint8Array): Uint8Array =>
      bitOrder === "lsb" ? bytes.map(reversed) : bytes;
    const sent = new Uint8Array(Math.max(txLength, rxLength)).fill(orc);
    sent.set(tx.subarray(0, txLength));
    const move = (
      bytes: Uint8Array,
      isData: boolean,
      keepSelected: boolean,
    ): Operation<Uint8Array> =>
      bytes.length === 0
        ? Effect.succeed(NO_BYTES)
        : Effect.andThen(
            drive(dcx, isData),
            spiPort.transfer(this.device, onWire(bytes), { frequency, mode, keepSelected }),
          );

    const moving = Effect.gen({ self: this }, function* () {
      yield* this.#select(true);
      // Even no bytes take time, or an END that is wired to START would keep the CPU.
      if (sent.length === 0) yield* Effect.sleep(0.001);
      const data = sent.subarray(commandLength);
      const command = yield* move(sent.subarray(0, commandLength ?? 0), false, data.length > 0);
      return onWire(joinBytes(command, yield* move(data, true, false)));
    });
    return flags.noXferEvtHandler
      ? moving
      : Effect.ensuring(moving, Effect.ignore(Effect.suspend(() => this.#select(false))));
  }

  #select(isSelected: boolean): Operation {
    const { ss, ssActiveHigh } = this.#settings;
    return drive(ss, isSelected === ssActiveHigh);
  }

  #finish(setup: Setup, received: Uint8Array): void {
    const { flags, txLength, rxLength, transfer } = setup;
    setup.rx.set(received.subarray(0, rxLength));
    if (flags.txPostinc) setup.tx = setup.tx.subarray(txLength);
    if (flags.rxPostinc) setup.rx = setup.rx.subarray(rxLength);
    if (this.#busyWith === setup) this.#busyWith = undefined;
    this.#end.fire();
    setup.waiter?.complete(Effect.void);
    if (!flags.noXferEvtHandler) this.raise({ type: "DONE", transfer });
  }

  #fail(setup: Setup, error: DriverError): void {
    if (this.#busyWith === setup) this.#busyWith = undefined;
    if (this.#armed === setup) this.#armed = undefined;
    if (setup.waiter !== undefined) setup.waiter.complete(Effect.fail(error));
    else if (this.handler !== undefined)
      this.raise({ type: "ERROR", transfer: setup.transfer, error });
    else this.domain.fault(error);
  }
}

const { call, init, initCheck } = callsOf<SpimDriver>("spim");

export const spim = {
  /** Takes a bus that the app lists under `uses:`. With a handler, transfers do not block. */
  init: init(
    "init",
    (
      domain: Domain,
      bus: string,
      config?: SpimConfig & { readonly handler?: Handler<SpimEvent> | undefined },
    ) => new SpimDriver(domain, bus, config),
  ),
  initCheck,
  /** What is left out goes back to its default. */
  reconfigure: call("reconfigure", true),
  uninit: call("uninit"),
  xfer: call("xfer"),
  /** DCX is low for the first 0 to 14 bytes and high afterwards. With 15, all bytes are the command. */
  xferDcx: call("xferDcx"),
  /** Clears busy and releases `ss`, with no event. Bytes that are with the back end still go out. */
  abort: call("abort"),
  startTask: call("startTask"),
  endEvent: call("endEvent"),
};

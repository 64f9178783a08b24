/** The scanning converter, after nrfx's SAADC driver. Buffers are borrowed until their `DONE`. */
import * as Effect from "effect/Effect";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import { checkChoice, checkInteger } from "../../kernel/syscall/arguments.ts";
import { checkBuffer, withDefaults } from "../arguments.ts";
import { type AnalogFeatures, analogPort } from "../calls/analog.ts";
import { type DriverError, refuse } from "../errors.ts";
import { callsOf, type Instance } from "../instance.ts";
import { checkHandler, type Handler, Peripheral } from "../peripheral.ts";
import type { Operation } from "../ports.ts";
import { type PpiEvent, PpiSource, type PpiTask, ppiTask } from "../ppi.ts";
import { type Channel, checkChannel, type SaadcChannel } from "./channel.ts";
import { Mode, type ModeSettings, type Scan } from "./mode.ts";

export type Saadc = Instance<"saadc">;

/** nrfx has no `ERROR`, but here the way to the converter can fail. It ends the conversions. */
export type SaadcEvent =
  | { readonly type: "DONE"; readonly buffer: Int16Array; readonly size: number }
  | { readonly type: "LIMIT"; readonly channel: number; readonly limitType: "low" | "high" }
  | { readonly type: "READY" | "BUF_REQ" | "FINISHED" | "CALIBRATEDONE" }
  | { readonly type: "ERROR"; readonly error: DriverError };

type WithHandler = { readonly handler?: Handler<SaadcEvent> | undefined };
export type SaadcAdvancedMode = Pick<ModeSettings, "channels"> &
  Partial<ModeSettings> &
  WithHandler;
export type SaadcSimpleMode = Omit<SaadcAdvancedMode, "burst" | "internalTimerCc" | "startOnEnd">;

const SIMPLE = { channels: [], resolution: 12, oversampling: 1, handler: undefined } as const;
const ADVANCED = { ...SIMPLE, burst: false, internalTimerCc: 0, startOnEnd: false } as const;
const MOST_SAMPLES = 32_767;

class SaadcDriver extends Peripheral<SaadcEvent> {
  readonly kind = "saadc";
  readonly #channels = new Map<number, Channel>();
  readonly #end = new PpiSource();
  readonly #tasks = {
    SAMPLE: ppiTask(() => this.#sample()),
    START: ppiTask(() => this.#start()),
  };
  #features: AnalogFeatures = { inputs: [], hasClock: false, calibrates: false };
  #mode: Mode | undefined;
  /** From a trigger until its last buffer is done. What an earlier one still brings is dropped. */
  #run: object | undefined;
  #stops = 0;
  #isCalibrating = false;
  /** The one being filled, and the next. */
  #buffers: Int16Array[] = [];
  #filled = 0;
  #isStarted = false;

  channelsConfig(channels: readonly SaadcChannel[]): Operation {
    return this.#whenQuiet(() => {
      this.#channels.clear();
      for (const channel of channels.map((given) => checkChannel(given, this.#features.inputs))) {
        if (this.#channels.has(channel.index))
          return refuse("INVALID_PARAM", `channel ${channel.index} is given twice`);
        this.#channels.set(channel.index, channel);
      }
      return Effect.void;
    });
  }

  channelConfig(config: SaadcChannel): Operation {
    const channel = checkChannel(config, this.#features.inputs);
    return this.#whenQuiet(() =>
      Effect.sync(() => void this.#channels.set(channel.index, channel)),
    );
  }

  channelsDeconfig(indexes: readonly number[]): Operation {
    return this.#whenQuiet(() => {
      for (const index of indexes) this.#channels.delete(index);
      return Effect.void;
    });
  }

  simpleModeSet(mode: SaadcSimpleMode): Operation {
    return this.#setMode(
      { ...ADVANCED, ...withDefaults<SaadcSimpleMode>(SIMPLE, mode), burst: true },
      false,
    );
  }

  advancedModeSet(mode: SaadcAdvancedMode): Operation {
    return this.#setMode(withDefaults<ModeSettings & WithHandler>(ADVANCED, mode), true);
  }

  bufferSet(buffer: Int16Array): Operation {
    const { length } = checkBuffer("the buffer", buffer, Int16Array);
    const mode = this.#mode;
    const count = mode?.channels.length ?? 1;
    if (this.#buffers.length === 2) return refuse("ALREADY", "two buffers are set already");
    if (
      length === 0 ||
      length > MOST_SAMPLES ||
      length % count !== 0 ||
      (mode?.isAdvanced === false && length !== count)
    )
      return refuse(
        "INVALID_LENGTH",
        `the buffer must hold ${mode?.isAdvanced ? "whole scans" : "one scan"} of ${count} samples, and ${MOST_SAMPLES} at most`,
      );
    if (mode === undefined || this.#isCalibrating || (!mode.isAdvanced && this.#run !== undefined))
      return refuse(
        "INVALID_STATE",
        mode === undefined ? "no mode is set" : "the converter is at work",
      );
    this.#buffers = mode.isAdvanced ? [...this.#buffers, buffer] : [buffer];
    return Effect.void;
  }

  modeTrigger(): Operation {
    const mode = this.#mode;
    if (mode === undefined)
      throw new Oops("no mode is set; call saadc.simpleModeSet or saadc.advancedModeSet");
    if (this.#buffers.length === 0)
      return refuse("NO_MEM", "there is no buffer; call saadc.bufferSet");
    const goesOn = mode.isAdvanced && this.handler === undefined;
    if (this.#isCalibrating || (this.#run !== undefined && !goesOn))
      return refuse("INVALID_STATE", "the converter is at work");
    const run = this.#run ?? {};
    this.#run = run;
    if (this.handler === undefined) return this.#triggerAndWait(run, mode);
    this.#isStarted = !mode.isAdvanced;
    this.submit(
      mode.isAdvanced
        ? Effect.sync(() => this.#ready(run, mode))
        : Effect.ignore(this.#taking(run, mode.convert())),
    );
    return Effect.void;
  }

  abort(): void {
    const [buffer] = this.#buffers;
    const size = this.#filled;
    if (this.#run === undefined || buffer === undefined) return;
    const { handler } = this;
    const isAdvanced = this.#mode?.isAdvanced;
    this.stop();
    this.submit(
      Effect.sync(() => {
        this.raise({ type: "DONE", buffer, size }, handler);
        if (isAdvanced) this.raise({ type: "FINISHED" }, handler);
      }),
    );
  }

  limitsSet(channel: number, low: number, high: number): Operation {
    checkInteger(
      "the high limit",
      high,
      checkInteger("the low limit", low, -32_768, 32_767),
      32_767,
    );
    if (this.handler === undefined || this.#mode === undefined)
      return refuse("FORBIDDEN", "limits need a mode with a handler");
    if (!this.#mode.channels.some(({ index }) => index === channel))
      return refuse("INVALID_PARAM", `channel ${channel} is not active`);
    this.#mode.limits.set(channel, { low, high });
    return Effect.void;
  }

  offsetCalibrate(handler?: Handler<SaadcEvent>): Operation {
    checkHandler(handler);
    return this.#whenQuiet(() => {
      if (!this.#features.calibrates)
        return refuse("NOT_SUPPORTED", `${this.device} cannot be calibrated`);
      this.#isCalibrating = true;
      const calibrating = Effect.ensuring(
        analogPort.calibrate(this.device),
        Effect.sync(() => {
          this.#isCalibrating = false;
        }),
      );
      if (handler === undefined) return this.perform(calibrating);
      this.submit(
        Effect.match(calibrating, {
          onSuccess: () => this.raise({ type: "CALIBRATEDONE" }, handler),
          onFailure: (error) => this.raise({ type: "ERROR", error }, handler),
        }),
      );
      return Effect.void;
    });
  }

  task(name: "SAMPLE" | "START"): PpiTask {
    return this.#tasks[checkChoice("the task", name, ["SAMPLE", "START"])];
  }

  endEvent(): PpiEvent {
    return this.#end.event;
  }

  protected open(): Operation {
    return Effect.map(analogPort.open(this.device), (features) => {
      this.#features = features;
    });
  }

  protected override stop(): void {
    this.#stops++;
    this.#run = undefined;
    this.#filled = 0;
    this.#isStarted = false;
    this.#mode?.forget();
    if (this.#mode?.isAdvanced) this.#buffers = [];
  }

  #whenQuiet(change: () => Operation): Operation {
    return this.#run !== undefined || this.#isCalibrating
      ? refuse("BUSY", "the converter is at work")
      : change();
  }

  #setMode({ handler, ...settings }: ModeSettings & WithHandler, isAdvanced: boolean): Operation {
    return this.#whenQuiet(() => {
      const indexes = [...new Set(settings.channels)].sort();
      const channels = indexes.flatMap((index) => this.#channels.get(index) ?? []);
      const mode = new Mode(this.device, settings, channels, isAdvanced);
      if (channels.length === 0 || channels.length < indexes.length)
        return refuse("INVALID_PARAM", "the mode needs channels, and all of them configured");
      if (settings.oversampling > 1 && !settings.burst && channels.length > 1)
        return refuse("NOT_SUPPORTED", "oversampling of several channels needs burst");
      if (settings.internalTimerCc !== 0 && (channels.length > 1 || handler === undefined))
        return refuse("NOT_SUPPORTED", "the internal timer needs one channel and a handler");
      if (settings.internalTimerCc !== 0 && !this.#features.hasClock)
        return refuse(
          "NOT_SUPPORTED",
          `${this.device} has no sample clock; wire a timer to the SAMPLE task`,
        );
      this.handler = checkHandler(handler);
      this.#mode = mode;
      this.#buffers = [];
      return Effect.void;
    });
  }

  /** `BUSY` means progress: the buffer is not full yet. */
  #triggerAndWait(run: object, mode: Mode): Operation {
    this.#isStarted = true;
    const stops = this.#stops;
    return Effect.flatMap(this.perform(this.#taking(run, mode.convert())), (): Operation => {
      if (stops !== this.#stops) return refuse("FORBIDDEN", "the conversion was aborted");
      return this.#isStarted
        ? refuse("BUSY", "the buffer is not full yet; trigger again")
        : Effect.void;
    });
  }

  #ready(run: object, mode: Mode): void {
    if (this.#run !== run) return;
    this.raise({ type: "READY" });
    this.#start();
    if (mode.settings.internalTimerCc !== 0)
      this.#tick(run, mode, this.domain.kernel.clock.now(), 0);
  }

  #tick(run: object, mode: Mode, origin: number, done: number): void {
    if (this.#run !== run) return;
    const batch = Effect.map(mode.convertTicks(origin, done), ({ ticks, scans }) => {
      this.submit(Effect.sync(() => this.#tick(run, mode, origin, done + ticks)));
      return scans;
    });
    this.submit(Effect.ignore(this.#taking(run, batch)));
  }

  #start(): void {
    if (this.#run === undefined || this.#isStarted) return;
    this.#isStarted = true;
    if (this.#buffers.length === 1) this.raise({ type: "BUF_REQ" });
  }

  #sample(): void {
    if (this.#run !== undefined && this.#mode?.isAdvanced)
      this.submitUnlessBehind(Effect.ignore(this.#taking(this.#run, this.#mode.convert())));
  }

  #taking(run: object, converting: Operation<Scan[]>): Operation {
    const stored = Effect.map(converting, (scans) => {
      for (const scan of scans)
        if (this.#run === run && this.#isStarted) this.#store(this.#mode as Mode, scan);
    });
    return Effect.tapError(stored, (error) =>
      Effect.sync(() => {
        if (this.#run !== run) return;
        this.stop();
        this.raise({ type: "ERROR", error });
      }),
    );
  }

  #store(mode: Mode, scan: Scan): void {
    const samples = mode.add(scan);
    if (samples === undefined) return;
    const buffer = this.#buffers[0] as Int16Array;
    buffer.set(samples, this.#filled);
    this.#filled += samples.length;
    if (this.#filled === buffer.length) this.#bufferDone(mode, buffer);
    for (const [at, { index: channel }] of mode.channels.entries()) {
      const { low = -Infinity, high = Infinity } = mode.limits.get(channel) ?? {};
      const sample = samples[at] as number;
      if (sample < low || sample > high)
        this.raise({ type: "LIMIT", channel, limitType: sample < low ? "low" : "high" });
    }
  }

  #bufferDone(mode: Mode, buffer: Int16Array): void {
    const { handler } = this;
    if (mode.isAdvanced) this.#buffers.shift();
    const isLast = !mode.isAdvanced || this.#buffers.length === 0;
    this.#filled = 0;
    this.#isStarted = false;
    if (isLast) this.#run = undefined;
    this.raise({ type: "DONE", buffer, size: buffer.length });
    if (isLast && mode.isAdvanced) this.raise({ type: "FINISHED" }, handler);
    else if (!isLast && mode.settings.startOnEnd && handler !== undefined) this.#start();
    this.#end.fire();
  }
}

const { call, init, initCheck } = callsOf<SaadcDriver>("saadc");

export const saadc = {
  /** Makes the app's driver for analog inputs that it lists under `uses:`. */
  init: init(
    "init",
    (domain: Domain, device: string) => new SaadcDriver(domain, device, undefined),
  ),
  initCheck,
  uninit: call("uninit"),
  /** Replaces all channels. */
  channelsConfig: call("channelsConfig"),
  channelConfig: call("channelConfig"),
  channelsDeconfig: call("channelsDeconfig"),
  /** One trigger makes one scan. Setting a mode drops the buffers and the limits. */
  simpleModeSet: call("simpleModeSet"),
  /** Scans fill one buffer after another. With a handler, the internal timer or the `SAMPLE` task makes them. */
  advancedModeSet: call("advancedModeSet"),
  bufferSet: call("bufferSet"),
  modeTrigger: call("modeTrigger"),
  abort: call("abort"),
  /** A sample below `low` or above `high` raises `LIMIT`. */
  limitsSet: call("limitsSet"),
  /** Blocks, unless it is given a handler. The mode stays set. */
  offsetCalibrate: call("offsetCalibrate"),
  task: call("task"),
  endEvent: call("endEvent"),
};

/** A SAADC mode: which channels a trigger converts, and how conversions add up to samples. */
import * as Effect from "effect/Effect";
import { checkChoice, checkInteger } from "../../kernel/syscall/arguments.ts";
import { analogPort } from "../calls/analog.ts";
import type { Operation } from "../ports.ts";
import { type Channel, pinsOf, toSample } from "./channel.ts";

export interface ModeSettings {
  /** The indexes of configured channels. */
  readonly channels: readonly number[];
  /** Default: 12. */
  readonly resolution: 8 | 10 | 12 | 14;
  /** How many conversions are averaged into a sample: a power of two up to 256. Default: 1. */
  readonly oversampling: number;
  /** One trigger makes all the conversions of a sample. */
  readonly burst: boolean;
  /** Samples at 16 MHz divided by this, from 80 to 2047. Default: 0, for none. */
  readonly internalTimerCc: number;
  /** The next buffer starts by itself. */
  readonly startOnEnd: boolean;
}

/** One voltage for each channel, in microvolts. */
export type Scan = readonly number[];

const TIMER_TICKS_PER_MICRO = 16;
/** The internal timer's conversions come from the port in batches. */
const BATCH_MICROS = 1000;
const MOST_BATCH = 1024;

export class Mode {
  readonly settings: ModeSettings;
  readonly isAdvanced: boolean;
  readonly channels: readonly Channel[];
  readonly limits = new Map<number, { readonly low: number; readonly high: number }>();
  readonly #device: string;
  readonly #conversionsPerTrigger: number;
  #scans: Scan[] = [];

  constructor(
    device: string,
    settings: ModeSettings,
    channels: readonly Channel[],
    isAdvanced: boolean,
  ) {
    checkChoice("resolution", settings.resolution, [8, 10, 12, 14]);
    checkChoice("oversampling", settings.oversampling, [1, 2, 4, 8, 16, 32, 64, 128, 256]);
    if (settings.internalTimerCc !== 0)
      checkInteger("internalTimerCc", settings.internalTimerCc, 80, 2047);
    this.#device = device;
    this.settings = settings;
    this.channels = channels;
    this.isAdvanced = isAdvanced;
    this.#conversionsPerTrigger = settings.burst ? settings.oversampling : 1;
  }

  /** The conversions of one trigger. */
  convert(): Operation<Scan[]> {
    const scans = Array.from({ length: this.#conversionsPerTrigger }, () => this.channels);
    return Effect.map(analogPort.read(this.#device, scans.flat().flatMap(pinsOf)), (voltages) => {
      let at = 0;
      const next = (): number => voltages[at++] as number;
      return scans.map((channels) =>
        channels.map(({ pinN }) => (pinN === undefined ? next() : next() - next())),
      );
    });
  }

  /** Those of the internal timer's next ticks, of which the first since `origin` is number 1. */
  convertTicks(
    origin: number,
    done: number,
  ): Operation<{ readonly ticks: number; readonly scans: Scan[] }> {
    const period = this.settings.internalTimerCc / TIMER_TICKS_PER_MICRO;
    const each = this.#conversionsPerTrigger;
    const ticks = Math.min(Math.ceil(BATCH_MICROS / period), MOST_BATCH / each);
    const times = Array.from({ length: ticks * each }, (_, index) =>
      Math.round(origin + (done + 1 + Math.floor(index / each)) * period),
    );
    const reads = this.channels
      .flatMap(pinsOf)
      .map((pin) => analogPort.readAt(this.#device, pin, times));
    return Effect.map(Effect.all(reads), ([plus = [], minus = []]) => ({
      ticks,
      scans: plus.map((voltage, index) => [voltage - (minus[index] ?? 0)]),
    }));
  }

  /** Gives a sample for each channel, once there are enough conversions to average. */
  add(scan: Scan): number[] | undefined {
    const scans = this.#scans;
    if (scans.push(scan) < this.settings.oversampling) return undefined;
    this.forget();
    return this.channels.map((channel, index) => {
      const sum = scans.reduce((total, voltages) => total + (voltages[index] as number), 0);
      return toSample(sum / scans.length, channel, this.settings.resolution);
    });
  }

  forget(): void {
    this.#scans = [];
  }
}

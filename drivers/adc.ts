/** The simple converter, after nrfx's ADC driver of the nRF51. It scales what the back end measures. */
import * as Effect from "effect/Effect";
import type { Completion } from "../kernel/completion.ts";
import type { Domain } from "../kernel/domain.ts";
import { Oops } from "../kernel/errors.ts";
import { checkChoice } from "../kernel/syscall/arguments.ts";
import { checkRoom, withDefaults } from "./arguments.ts";
import { analogPort } from "./calls/analog.ts";
import { type DriverError, refuse } from "./errors.ts";
import { callsOf, type Instance } from "./instance.ts";
import { type Handler, Peripheral } from "./peripheral.ts";
import type { Operation } from "./ports.ts";
import { type PpiTask, ppiTask } from "./ppi.ts";

export type Adc = Instance<"adc">;

export interface AdcChannel {
  readonly input: string;
  /** Default: 10. */
  readonly resolution?: 8 | 9 | 10;
  /** 1, 2/3 or 1/3. Default: 1. */
  readonly scale?: number;
  /** In volts. Default: 1.2. */
  readonly reference?: number;
}

export type AdcEvent =
  | { readonly type: "DONE"; readonly buffer: Int16Array }
  | { readonly type: "SAMPLE"; readonly sample: number }
  | { readonly type: "ERROR"; readonly error: DriverError };

export interface AdcConfig {
  readonly handler?: Handler<AdcEvent> | undefined;
}

type Channel = Required<AdcChannel>;

interface Filling {
  readonly buffer: Int16Array;
  readonly waiter: Completion<void, DriverError> | undefined;
  filled: number;
}

const MOST_SAMPLES = 65_535;

function toSample(microvolts: number, { resolution, scale, reference }: Channel): number {
  const most = 2 ** resolution - 1;
  const sample = Math.trunc(
    (microvolts * Math.round(scale * 3) * most) / (3 * Math.round(reference * 1e6)),
  );
  return Math.min(most, Math.max(0, sample));
}

class AdcDriver extends Peripheral<AdcEvent> {
  readonly kind = "adc";
  readonly #start = ppiTask(() => this.sample());
  /** In the order of enabling, by the object that the app gave. */
  readonly #channels = new Map<AdcChannel, Channel>();
  #inputs: readonly string[] = [];
  #filling: Filling | undefined;
  #isConvertingOne = false;

  isBusy(): boolean {
    return this.#filling !== undefined || this.#isConvertingOne;
  }

  channelEnable(channel: AdcChannel): void {
    this.#idleChannels().set(channel, this.#checked(channel));
  }

  channelDisable(channel: AdcChannel): void {
    if (!this.#idleChannels().delete(channel))
      throw new Oops("this channel is not enabled; pass the object that enabled it");
  }

  allChannelsDisable(): void {
    this.#idleChannels().clear();
  }

  sample(): void {
    const filling = this.#filling;
    if (filling === undefined) return;
    const channels = [...this.#channels.values()];
    const store = (samples: readonly number[]): void => {
      const fitting = samples.slice(0, filling.buffer.length - filling.filled);
      filling.buffer.set(fitting, filling.filled);
      filling.filled += fitting.length;
      if (filling.filled === filling.buffer.length)
        this.#end(filling, { type: "DONE", buffer: filling.buffer });
    };
    this.submitUnlessBehind(
      Effect.match(this.#convert(channels), {
        onSuccess: store,
        onFailure: (error) => this.#end(filling, { type: "ERROR", error }),
      }),
    );
  }

  sampleConvert(channel: AdcChannel): Operation<number> {
    return this.isBusy() ? this.#busy() : this.perform(this.#convertOne(channel));
  }

  sampleConvertAsync(channel: AdcChannel): Operation {
    if (this.handler === undefined)
      throw new Oops("this needs a handler; give one at adc.init, or call adc.sampleConvert");
    if (this.isBusy()) return this.#busy();
    this.submit(
      Effect.match(this.#convertOne(channel), {
        onSuccess: (sample) => this.raise({ type: "SAMPLE", sample }),
        onFailure: (error) => this.raise({ type: "ERROR", error }),
      }),
    );
    return Effect.void;
  }

  bufferConvert(buffer: Int16Array): Operation {
    checkRoom(buffer, Int16Array, MOST_SAMPLES);
    if (this.#channels.size === 0) throw new Oops("no channel is enabled; call adc.channelEnable");
    if (this.isBusy()) return this.#busy();
    const filling = {
      buffer,
      filled: 0,
      waiter: this.handler === undefined ? this.completion() : undefined,
    };
    this.#filling = filling;
    return Effect.onInterrupt(filling.waiter?.wait() ?? Effect.void, () =>
      Effect.sync(() => this.stop()),
    );
  }

  startTask(): PpiTask {
    return this.#start;
  }

  protected open(): Operation {
    return Effect.map(analogPort.open(this.device), ({ inputs }) => {
      this.#inputs = inputs;
    });
  }

  protected override stop(): void {
    this.#filling?.waiter?.complete(
      refuse("FORBIDDEN", `the driver for ${this.device} was stopped`),
    );
    this.#filling = undefined;
  }

  #busy(): Operation<never> {
    return refuse("BUSY", `the driver for ${this.device} is converting`);
  }

  #idleChannels(): Map<AdcChannel, Channel> {
    if (this.isBusy()) throw new Oops("channels cannot change during a conversion");
    return this.#channels;
  }

  #checked(given: AdcChannel): Channel {
    const channel = withDefaults<Channel>(
      { input: "", resolution: 10, scale: 1, reference: 1.2 },
      given,
    );
    checkChoice("input", channel.input, this.#inputs);
    checkChoice("resolution", channel.resolution, [8, 9, 10]);
    checkChoice("scale", channel.scale, [1, 2 / 3, 1 / 3]);
    if (!(channel.reference > 0.001)) throw new Oops("reference must be a voltage above 0");
    return channel;
  }

  #convert(channels: readonly Channel[]): Operation<number[]> {
    return Effect.map(
      analogPort.read(
        this.device,
        channels.map(({ input }) => input),
      ),
      (voltages) => channels.map((channel, index) => toSample(voltages[index] as number, channel)),
    );
  }

  #convertOne(channel: AdcChannel): Operation<number> {
    const converting = Effect.map(
      this.#convert([this.#checked(channel)]),
      ([sample]) => sample as number,
    );
    this.#isConvertingOne = true;
    return Effect.ensuring(
      converting,
      Effect.sync(() => {
        this.#isConvertingOne = false;
      }),
    );
  }

  #end(filling: Filling, event: AdcEvent): void {
    if (this.#filling !== filling) return;
    this.#filling = undefined;
    filling.waiter?.complete(event.type === "ERROR" ? Effect.fail(event.error) : Effect.void);
    this.raise(event);
  }
}

const { call, init, initCheck } = callsOf<AdcDriver>("adc");

export const adc = {
  /** Makes the app's driver for analog inputs that it lists under `uses:`. */
  init: init(
    "init",
    (domain: Domain, device: string, config?: AdcConfig) =>
      new AdcDriver(
        domain,
        device,
        withDefaults<AdcConfig>({ handler: undefined }, config).handler,
      ),
  ),
  initCheck,
  uninit: call("uninit"),
  channelEnable: call("channelEnable"),
  channelDisable: call("channelDisable"),
  allChannelsDisable: call("allChannelsDisable"),
  /** Blocks for one sample, with no event. The channel need not be enabled. */
  sampleConvert: call("sampleConvert"),
  /** The same without blocking: the sample comes in a `SAMPLE` event. */
  sampleConvertAsync: call("sampleConvertAsync"),
  /** Only arms. Without a handler it blocks until something else has triggered enough samples. */
  bufferConvert: call("bufferConvert"),
  /** Converts each enabled channel into the armed buffer, in the order of enabling. */
  sample: call("sample"),
  isBusy: call("isBusy"),
  startTask: call("startTask"),
};

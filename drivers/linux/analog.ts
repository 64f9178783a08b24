/** A converter of Linux's IIO, read one sample at a time through sysfs. */
import { constants } from "node:fs";
import { access, readdir } from "node:fs/promises";
import { DriverError } from "../errors.ts";
import type { AnalogPort, Operation } from "../ports.ts";
import { readAttribute, readNumber } from "./attributes.ts";
import { DeviceQueue } from "./device-queue.ts";
import { hasErrno, ifMissing } from "./failures.ts";

interface Scaling {
  readonly offset: number;
  /** In millivolts a count. */
  readonly scale: number;
}

const ROOT = "/sys/bus/iio/devices";
const FIXES = {
  missing: `load the converter's driver, and compare the board file with ${ROOT}`,
  denied: "grant access with a udev rule",
};

/** A channel's own value, or else the shared one. A driver without a reference answers EINVAL. */
async function property(
  folder: string,
  channel: number,
  name: string,
): Promise<number | undefined> {
  for (const file of [`in_voltage${channel}_${name}`, `in_voltage_${name}`]) {
    try {
      return await readNumber(`${folder}/${file}`);
    } catch (error) {
      if (!hasErrno(error, "ENOENT", "EINVAL")) throw error;
    }
  }
  return undefined;
}

export class LinuxAnalog implements AnalogPort {
  readonly inputs: readonly string[];
  readonly #name: string;
  readonly #channels: ReadonlyMap<string, number>;
  readonly #millivoltsPerCount: number | undefined;
  readonly #queue: DeviceQueue;

  /** `name` is what the device's `name` file holds. The last is for a driver that has no scale. */
  constructor(name: string, inputs: Readonly<Record<string, number>>, millivoltsPerCount?: number) {
    this.inputs = Object.keys(inputs);
    this.#name = name;
    this.#channels = new Map(Object.entries(inputs));
    this.#millivoltsPerCount = millivoltsPerCount;
    this.#queue = new DeviceQueue(`IIO device ${name}`, FIXES);
  }

  check(): Operation {
    return this.#queue.run(async () => {
      const folder = await this.#find();
      for (const channel of this.#channels.values()) {
        await access(`${folder}/in_voltage${channel}_raw`, constants.R_OK);
        await this.#scale(folder, channel);
      }
    });
  }

  read(inputs: readonly string[]): Operation<number[]> {
    return this.#queue.run(async () => {
      const folder = await this.#find();
      const microvolts: number[] = [];
      const known = new Map<number, Scaling>();
      for (const input of inputs) microvolts.push(await this.#convert(folder, input, known));
      return microvolts;
    });
  }

  /** Never remembered: a device that comes back may have another number. */
  async #find(): Promise<string> {
    for (const entry of await readdir(ROOT).catch(ifMissing([]))) {
      const name = await readAttribute(`${ROOT}/${entry}/name`).catch(ifMissing(undefined));
      if (name === this.#name) return `${ROOT}/${entry}`;
    }
    throw new DriverError("INTERNAL", `IIO device ${this.#name} does not exist; ${FIXES.missing}`);
  }

  async #scale(folder: string, channel: number): Promise<number> {
    const scale = (await property(folder, channel, "scale")) ?? this.#millivoltsPerCount;
    if (scale !== undefined) return scale;
    throw new DriverError(
      "INTERNAL",
      `IIO device ${this.#name} has no scale; give its millivolts per count in the board file`,
    );
  }

  /** `known` spares a call that oversamples from reading the same offset and scale again. */
  async #convert(folder: string, input: string, known: Map<number, Scaling>): Promise<number> {
    const channel = this.#channels.get(input);
    if (channel === undefined) throw new DriverError("INVALID_PARAM", `there is no input ${input}`);
    const count = await readNumber(`${folder}/in_voltage${channel}_raw`);
    const { offset, scale } = known.get(channel) ?? {
      offset: (await property(folder, channel, "offset")) ?? 0,
      scale: await this.#scale(folder, channel),
    };
    known.set(channel, { offset, scale });
    return Math.round((count + offset) * scale * 1000);
  }
}

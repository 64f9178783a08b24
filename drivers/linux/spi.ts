/** A spidev node. It is open only while its select is asserted. */
import { constants } from "node:fs";
import { access, realpath } from "node:fs/promises";
import { promisify } from "node:util";
import { DriverError } from "../errors.ts";
import type { Operation, SpiPort, SpiSettings } from "../ports.ts";
import { readNumber } from "./attributes.ts";
import { DeviceQueue } from "./device-queue.ts";
import { hasErrno } from "./failures.ts";
import { loadOptional } from "./optional.ts";

type Done = (error: Error | null) => void;

/** The part of the package that is used. It is optional, so its own types may be missing. */
interface SpiDevicePackage {
  open(bus: number, select: number, options: { mode: number }, done: Done): SpiDevice;
}

interface SpiDevice {
  transfer(message: readonly Transfer[], done: Done): void;
  close(done: Done): void;
}

interface Transfer {
  readonly byteLength: number;
  readonly sendBuffer: Buffer;
  readonly receiveBuffer: Buffer;
  readonly speedHz: number;
  /** On a message's last transfer, this keeps the select asserted. */
  readonly chipSelectChange: boolean;
}

interface Selection {
  readonly bus: number;
  readonly device: SpiDevice;
  readonly mode: number;
}

const MESSAGE_LIMIT_FILE = "/sys/module/spidev/parameters/bufsiz";
const USUAL_MESSAGE_LIMIT = 4096;
/** spidev counts a transfer rounded up to the DMA alignment, which is at most this. */
const ALIGNMENT = 128;

async function readMessageLimit(): Promise<number> {
  const limit = await readNumber(MESSAGE_LIMIT_FILE).catch(() => USUAL_MESSAGE_LIMIT);
  return limit - (limit % ALIGNMENT) || limit;
}

const lastOnBus = new Map<number, Promise<void>>();

/** Keeps a bus's other selects from coming between the parts of a split transfer. */
function alone(bus: number, exchange: () => Promise<void>): Promise<void> {
  const turn = (lastOnBus.get(bus) ?? Promise.resolve()).then(exchange, exchange);
  lastOnBus.set(bus, turn);
  return turn;
}

export class LinuxSpi implements SpiPort {
  readonly mostFrequency: number;
  readonly #path: string;
  readonly #queue: DeviceQueue;
  /** By mode. The package leaks a descriptor each time that one is refused, so none is tried twice. */
  readonly #refusals = new Map<number, DriverError>();
  #selection: Selection | undefined;
  #messageLimit: number | undefined;

  constructor(path: string, mostFrequency: number) {
    this.mostFrequency = mostFrequency;
    this.#path = path;
    this.#queue = new DeviceQueue(path, {
      missing: "run modprobe spidev, and give the bus a spidev node in the device tree",
      denied: "add this user to the group spi, or grant access with a udev rule",
    });
  }

  check(): Operation {
    return this.#queue.run(async () => {
      await this.#locate();
      await access(this.#path, constants.R_OK | constants.W_OK);
      loadOptional("spi-device");
    });
  }

  transfer(bytes: Uint8Array, settings: SpiSettings): Operation<Uint8Array> {
    return this.#queue.run(async () => {
      const received = new Uint8Array(bytes.length);
      if (bytes.length === 0 && this.#selection === undefined) return received;
      this.#selection ??= await this.#open(settings.mode);
      const { bus, device, mode } = this.#selection;
      if (bytes.length > 0 && mode !== settings.mode)
        throw new DriverError("INVALID_STATE", "the mode cannot change while the select is held");

      const keepSelected = settings.keepSelected && bytes.length > 0;
      try {
        await alone(bus, () =>
          this.#exchange(device, bytes, received, { ...settings, keepSelected }),
        );
      } catch (error) {
        // Linux releases the select when a message fails.
        await this.#close(device);
        throw this.#refusal(error, `run at ${settings.frequency} Hz`);
      }
      if (!keepSelected) await this.#close(device);
      return received;
    });
  }

  async #exchange(
    device: SpiDevice,
    bytes: Uint8Array,
    received: Uint8Array,
    settings: SpiSettings,
  ): Promise<void> {
    this.#messageLimit ??= await readMessageLimit();
    let start = 0;
    do {
      const byteLength = Math.min(this.#messageLimit, bytes.length - start);
      const transfer: Transfer = {
        byteLength,
        sendBuffer: Buffer.from(bytes.buffer, bytes.byteOffset + start, byteLength),
        receiveBuffer: Buffer.from(received.buffer, start, byteLength),
        speedHz: Math.min(settings.frequency, this.mostFrequency),
        chipSelectChange: settings.keepSelected || start + byteLength < bytes.length,
      };
      await promisify(device.transfer).call(device, [transfer]);
      start += byteLength;
    } while (start < bytes.length);
  }

  /** The package takes numbers, and makes the path itself. */
  async #locate(): Promise<[bus: number, select: number]> {
    const match = /^\/dev\/spidev(\d+)\.(\d+)$/.exec(await realpath(this.#path));
    if (match === null) throw new Error("name it as /dev/spidevB.C, or by a link to that");
    return [Number(match[1]), Number(match[2])];
  }

  async #open(mode: number): Promise<Selection> {
    if (this.#refusals.has(mode)) throw this.#refusals.get(mode);
    const [bus, select] = await this.#locate();
    const spi = loadOptional<SpiDevicePackage>("spi-device");
    return new Promise((resolve, reject) => {
      const device = spi.open(bus, select, { mode }, (error) => {
        if (!error) return resolve({ bus, device, mode });
        const refusal = this.#refusal(error, `use mode ${mode}`);
        if (refusal instanceof DriverError) this.#refusals.set(mode, refusal);
        reject(refusal);
      });
    });
  }

  #close(device: SpiDevice): Promise<unknown> {
    this.#selection = undefined;
    return new Promise((resolve) => device.close(resolve));
  }

  #refusal(error: unknown, action: string): unknown {
    if (!hasErrno(error, "EINVAL")) return error;
    return new DriverError("NOT_SUPPORTED", `the controller of ${this.#path} cannot ${action}`);
  }
}

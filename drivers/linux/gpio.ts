/** Named lines of one GPIO chip: through its character device, or through sysfs if it has none. */
import { realpath } from "node:fs/promises";
import { basename } from "node:path";
import * as Effect from "effect/Effect";
import { DriverError, refuse } from "../errors.ts";
import type { Edge, GpioLine, GpioPort, LineSettings, Opening, Operation } from "../ports.ts";
import { DeviceQueue } from "./device-queue.ts";
import { hasErrno } from "./failures.ts";
import type { Chip, HeldLine } from "./gpio-chip.ts";
import { findDeviceChip } from "./gpio-device.ts";
import { findSysfsChip } from "./gpio-sysfs.ts";

const FIXES = {
  missing: "load the chip's driver, or name one of the chips that gpiodetect lists",
  denied: "add this user to the group that owns it (gpiod or gpio), or write a udev rule",
};

export class LinuxGpio implements GpioPort {
  readonly lines: readonly string[];
  readonly #chip: string;
  readonly #offsets: ReadonlyMap<string, number>;
  readonly #reserved: Readonly<Record<string, readonly number[]>>;
  readonly #queue: DeviceQueue;

  /** `chip` is a path or a label. `reserved` has the offsets that may not be opened, by chip path. */
  constructor(
    chip: string,
    lines: Readonly<Record<string, number>>,
    reserved: Readonly<Record<string, readonly number[]>>,
  ) {
    this.lines = Object.keys(lines);
    this.#chip = chip;
    this.#offsets = new Map(Object.entries(lines));
    this.#reserved = reserved;
    this.#queue = new DeviceQueue(chip, FIXES);
  }

  check(): Operation {
    return this.#queue.run(async () => void (await this.#find()));
  }

  open(line: string, settings: LineSettings, onEdge: (edge: Edge) => void): Opening<GpioLine> {
    return Effect.suspend(() => {
      let held: HeldLine | undefined;
      let isClosed = false;
      const use = <Result>(job: (held: HeldLine) => Promise<Result>): Operation<Result> =>
        Effect.suspend(() => {
          const current = isClosed ? undefined : held;
          if (current === undefined) return refuse("INVALID_STATE", `line ${line} is closed`);
          return this.#queue.run(() => job(current));
        });
      const close = Effect.sync(() => {
        isClosed = true;
        this.#queue.post(async () => held?.release());
      });
      const request = this.#queue.run(async (): Promise<GpioLine> => {
        if (!isClosed)
          held = await this.#request(line, settings, (edge) => isClosed || onEdge(edge));
        return {
          read: () => use((held) => held.read()),
          write: (level) =>
            settings.direction === "output"
              ? use((held) => held.write(level))
              : refuse("INVALID_STATE", `line ${line} is an input`),
          pwm: () => refuse("NOT_SUPPORTED", `Linux has no PWM on GPIO lines such as ${line}`),
        };
      });
      // The clean-up comes first, so that a thread killed during the request leaves no line taken.
      return Effect.andThen(
        Effect.addFinalizer(() => close),
        request,
      );
    });
  }

  async #find(): Promise<Chip> {
    const chip = (await findDeviceChip(this.#chip)) ?? (await findSysfsChip(this.#chip));
    if (chip !== undefined) return chip;
    throw new DriverError("INTERNAL", `GPIO chip ${this.#chip} does not exist; ${FIXES.missing}`);
  }

  /** Goes by the kernel's name for the chip, which no label or link changes. */
  async #isReserved(chip: Chip, offset: number): Promise<boolean> {
    for (const [path, offsets] of Object.entries(this.#reserved)) {
      if (!offsets.includes(offset)) continue;
      if (chip.names.includes(basename(await realpath(path).catch(() => path)))) return true;
    }
    return false;
  }

  async #request(
    line: string,
    settings: LineSettings,
    onEdge: (edge: Edge) => void,
  ): Promise<HeldLine> {
    const offset = this.#offsets.get(line);
    if (offset === undefined) throw new DriverError("INVALID_PARAM", `there is no line ${line}`);
    const chip = await this.#find();
    const subject = `${line} (line ${offset} of ${this.#chip})`;
    if (await this.#isReserved(chip, offset))
      throw new DriverError("FORBIDDEN", `${subject} is reserved by the board`);
    if (offset >= chip.lineCount)
      throw new DriverError(
        "INVALID_PARAM",
        `${subject} is past the chip's ${chip.lineCount} lines`,
      );
    try {
      return await chip.request(offset, settings, onEdge);
    } catch (error) {
      if (hasErrno(error, "EBUSY"))
        throw new DriverError("BUSY", `${subject} is in use; gpioinfo shows by what`);
      if (hasErrno(error, "ENXIO", "EOPNOTSUPP"))
        throw new DriverError("NOT_SUPPORTED", `${subject} cannot have these edges or this pull`);
      throw error;
    }
  }
}

/** An RGB LED that is three of Linux's LEDs. Their names change with the kernel, so several sets are tried. */
import { constants } from "node:fs";
import { access } from "node:fs/promises";
import { DriverError } from "../errors.ts";
import type { LedPort, Operation, Rgb } from "../ports.ts";
import { readAttribute, readNumber, writeAttribute } from "./attributes.ts";
import { DeviceQueue } from "./device-queue.ts";
import { hasErrno, ifMissing } from "./failures.ts";

const FIXES = {
  missing: "compare the board file with /sys/class/leds",
  denied: "add this user to the group that owns it (gpiod on the UNO Q), or write a udev rule",
};

interface Channel {
  readonly folder: string;
  readonly brightest: number;
}

/** Stops the kernel from blinking the LED, and gives what is needed to drive it. */
async function takeOver(folder: string): Promise<Channel> {
  const triggers = await readAttribute(`${folder}/trigger`).catch(ifMissing(undefined));
  if (triggers !== undefined && !triggers.includes("[none]")) {
    await writeAttribute(`${folder}/trigger`, "none").catch((error) => {
      if (!hasErrno(error, "EACCES")) throw error;
      // Some rules grant only the brightness. Zero there ends a trigger too.
      return writeAttribute(`${folder}/brightness`, 0);
    });
  }
  return { folder, brightest: await readNumber(`${folder}/max_brightness`).catch(ifMissing(1)) };
}

export class LinuxLed implements LedPort {
  readonly #sets: readonly (readonly string[])[];
  readonly #queue: DeviceQueue;
  #channels: readonly Channel[] | undefined;

  /** Each set is three folders: red, green and blue. The first that exists is used. */
  constructor(sets: readonly (readonly string[])[]) {
    this.#sets = sets;
    this.#queue = new DeviceQueue("the LED", FIXES);
  }

  check(): Operation {
    return this.#queue.run(async () => {
      for (const folder of await this.#find()) await access(`${folder}/brightness`, constants.W_OK);
    });
  }

  write(levels: Rgb): Operation {
    return this.#queue.run(async () => {
      const channels = this.#channels ?? (await Promise.all((await this.#find()).map(takeOver)));
      // If a write fails, the next starts afresh.
      this.#channels = undefined;
      for (const [index, { folder, brightest }] of channels.entries())
        await writeAttribute(`${folder}/brightness`, levels[index] ? brightest : 0);
      this.#channels = channels;
    });
  }

  read(): Operation<Rgb> {
    return this.#queue.run(async () => {
      const folders = await this.#find();
      const [red = 0, green = 0, blue = 0] = await Promise.all(
        folders.map((folder) => readNumber(`${folder}/brightness`)),
      );
      return [red > 0, green > 0, blue > 0];
    });
  }

  async #find(): Promise<readonly string[]> {
    for (const set of this.#sets) {
      const checks = set.map((folder) => access(`${folder}/brightness`));
      if (await Promise.all(checks).catch(ifMissing(undefined))) return set;
    }
    const tried = this.#sets.map(([red]) => red).join(", ");
    throw new DriverError("INTERNAL", `the LED does not exist (tried ${tried}); ${FIXES.missing}`);
  }
}

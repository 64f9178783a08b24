/** GPIO through /sys/class/gpio and onoff. It reads the level after waking, so quick edges are lost. */
import { constants } from "node:fs";
import { access, readdir, realpath } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { DriverError } from "../errors.ts";
import type { Edge, LineSettings } from "../ports.ts";
import { readAttribute, readNumber, writeAttribute } from "./attributes.ts";
import { hasErrno, ifMissing } from "./failures.ts";
import type { Chip, HeldLine } from "./gpio-chip.ts";
import { loadOptional } from "./optional.ts";

/** The part of the package that is used. It is optional, so its own types may be missing. */
interface OnoffPackage {
  readonly Gpio: new (
    number: number,
    direction: "in" | "out",
    edges: LineSettings["edges"] | undefined,
    options: { reconfigureDirection: false },
  ) => {
    read(): Promise<number>;
    write(level: number): Promise<void>;
    watch(callback: (error: Error | null, level: number) => void): void;
    unexport(): void;
  };
}

const ROOT = "/sys/class/gpio";
const UDEV_POLL_MILLIS = 20;
const UDEV_POLLS = 100;

/** udev grants a new line's files a moment after they appear. onoff would spin until then. */
async function awaitAccess(path: string): Promise<void> {
  for (let poll = 0; ; poll++) {
    try {
      return await access(path, constants.W_OK);
    } catch (error) {
      if (poll === UDEV_POLLS || !hasErrno(error, "EACCES")) throw error;
      await delay(UDEV_POLL_MILLIS);
    }
  }
}

/** onoff sets them too, but hides a refusal. A line that cannot interrupt has no such file. */
async function setEdges(path: string, edges: LineSettings["edges"]): Promise<void> {
  try {
    await awaitAccess(path);
    await writeAttribute(path, edges);
  } catch (error) {
    if (!hasErrno(error, "ENOENT", "EINVAL", "EIO")) throw error;
    throw new DriverError("NOT_SUPPORTED", `${dirname(path)} cannot have these edges`);
  }
}

async function configure(
  number: number,
  settings: LineSettings,
  onEdge: (edge: Edge) => void,
): Promise<HeldLine> {
  const isInput = settings.direction === "input";
  const edges = isInput && settings.edges !== "none" ? settings.edges : undefined;
  for (const file of ["direction", "value"]) await awaitAccess(`${ROOT}/gpio${number}/${file}`);
  const firstLevel = settings.level ? "high" : "low";
  await writeAttribute(`${ROOT}/gpio${number}/direction`, isInput ? "in" : firstLevel);
  if (edges !== undefined) await setEdges(`${ROOT}/gpio${number}/edge`, edges);

  const { Gpio } = loadOptional<OnoffPackage>("onoff");
  const line = new Gpio(number, isInput ? "in" : "out", edges, { reconfigureDirection: false });
  if (edges !== undefined) {
    let previous: number | undefined;
    line.watch((error, level) => {
      if (error) return;
      const missed = Number(edges === "both" && level === previous);
      previous = level;
      onEdge({ level: level === 1, missed });
    });
  }
  return {
    read: async () => (await line.read()) === 1,
    write: (level) => line.write(Number(level)),
    release: async () => line.unexport(),
  };
}

async function requestLine(
  number: number,
  settings: LineSettings,
  onEdge: (edge: Edge) => void,
): Promise<HeldLine> {
  if (settings.pull !== "none")
    throw new DriverError("NOT_SUPPORTED", "sysfs GPIO has no pulls; they need /dev/gpiochipN");
  await writeAttribute(`${ROOT}/export`, number);
  try {
    return await configure(number, settings, onEdge);
  } catch (error) {
    await writeAttribute(`${ROOT}/unexport`, number);
    throw error;
  }
}

/** `device` is the chip itself, or else its parent, which may have several. */
async function kernelNames(folder: string): Promise<string[]> {
  const device = await realpath(`${folder}/device`).catch(ifMissing(undefined));
  if (device === undefined) return [];
  return [basename(device), ...(await readdir(device))].filter((name) =>
    /^gpiochip\d+$/.test(name),
  );
}

/** By label, or by the path that its character device would have. */
export async function findSysfsChip(chip: string): Promise<Chip | undefined> {
  for (const entry of await readdir(ROOT).catch(ifMissing([]))) {
    if (!entry.startsWith("gpiochip")) continue;
    const folder = `${ROOT}/${entry}`;
    const names = await kernelNames(folder);
    const hasPath = names.length === 1 && chip === `/dev/${names[0]}`;
    if (!hasPath && chip !== (await readAttribute(`${folder}/label`))) continue;

    await access(`${ROOT}/export`, constants.W_OK);
    loadOptional("onoff");
    const base = await readNumber(`${folder}/base`);
    return {
      names,
      lineCount: await readNumber(`${folder}/ngpio`),
      request: (offset, settings, onEdge) => requestLine(base + offset, settings, onEdge),
    };
  }
  return undefined;
}

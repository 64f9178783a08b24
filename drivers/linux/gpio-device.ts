/** The GPIO character device, version 2 (Linux 5.10). The layouts are those of <linux/gpio.h>. */
import { close, readSync } from "node:fs";
import { open, readdir } from "node:fs/promises";
import { promisify } from "node:util";
import type { Edge, LineSettings } from "../ports.ts";
import { hasErrno, ifMissing } from "./failures.ts";
import type { Chip, HeldLine } from "./gpio-chip.ts";
import { libc, type Watch } from "./libc.ts";

const GET_CHIP_INFO = 0x8044b401;
const GET_LINE = 0xc250b407;
const GET_VALUES = 0xc010b40e;
const SET_VALUES = 0xc010b40f;

const INFO = { bytes: 68, name: 0, label: 32, lineCount: 64 } as const;
const REQUEST = {
  bytes: 592,
  offset: 0,
  consumer: 256,
  flags: 288,
  attributeCount: 296,
  attributeId: 320,
  attributeValues: 328,
  attributeMask: 336,
  lineCount: 560,
  eventCapacity: 564,
  descriptor: 588,
} as const;
const EVENT = { bytes: 48, id: 8, sequence: 20 } as const;

const DIRECTION_FLAGS = { input: 4, output: 8 } as const;
const EDGE_FLAGS = { none: 0, rising: 16, falling: 32, both: 48 } as const;
const PULL_FLAGS = { up: 256, down: 512, none: 1024 } as const;
const OUTPUT_VALUES_ATTRIBUTE = 2;
const RISING_EVENT = 1;
/** How many edges the kernel keeps while the event loop is busy. Its default is 16. */
const EVENT_CAPACITY = 256;

async function askChip(path: string, request: number, argument: Buffer): Promise<void> {
  const chip = await open(path, "r+");
  try {
    await libc().ioctl(chip.fd, request, argument);
  } finally {
    await chip.close();
  }
}

function lineRequest(offset: number, { direction, pull, edges, level }: LineSettings): Buffer {
  const request = Buffer.alloc(REQUEST.bytes);
  const edgeFlags = direction === "input" ? EDGE_FLAGS[edges] : 0;
  request.writeUInt32LE(offset, REQUEST.offset);
  request.write("brezza", REQUEST.consumer);
  request.writeUInt32LE(DIRECTION_FLAGS[direction] | PULL_FLAGS[pull] | edgeFlags, REQUEST.flags);
  request.writeUInt32LE(1, REQUEST.lineCount);
  request.writeUInt32LE(EVENT_CAPACITY, REQUEST.eventCapacity);
  if (direction === "output") {
    request.writeUInt32LE(1, REQUEST.attributeCount);
    request.writeUInt32LE(OUTPUT_VALUES_ATTRIBUTE, REQUEST.attributeId);
    request.writeUInt32LE(Number(level), REQUEST.attributeValues);
    request.writeUInt32LE(1, REQUEST.attributeMask);
  }
  return request;
}

/** The edges end if the chip goes, which the line's next read reports. */
function watchEdges(descriptor: number, onEdge: (edge: Edge) => void): Watch {
  const events = Buffer.alloc(EVENT.bytes * EVENT_CAPACITY);
  let previous = 0;
  const readEvents = (): number => {
    try {
      return readSync(descriptor, events);
    } catch (error) {
      // libuv makes a polled descriptor non-blocking, and may report it readable when it is not.
      if (!hasErrno(error, "EAGAIN")) stop();
      return 0;
    }
  };
  let watch: Watch | undefined = libc().watch(descriptor, () => {
    for (let start = 0, end = readEvents(); start < end; start += EVENT.bytes) {
      const sequence = events.readUInt32LE(start + EVENT.sequence);
      const missed = (sequence - previous - 1) >>> 0;
      previous = sequence;
      onEdge({ level: events.readUInt32LE(start + EVENT.id) === RISING_EVENT, missed });
    }
  });
  const stop = (): void => {
    watch?.close();
    watch = undefined;
  };
  return { close: stop };
}

async function requestLine(
  path: string,
  offset: number,
  settings: LineSettings,
  onEdge: (edge: Edge) => void,
): Promise<HeldLine> {
  const request = lineRequest(offset, settings);
  await askChip(path, GET_LINE, request);
  const descriptor = request.readInt32LE(REQUEST.descriptor);
  const hasEdges = settings.direction === "input" && settings.edges !== "none";
  const watch = hasEdges ? watchEdges(descriptor, onEdge) : undefined;

  const exchange = async (operation: number, level: boolean): Promise<boolean> => {
    const bitsAndMask = BigUint64Array.of(BigInt(level), 1n);
    await libc().ioctl(descriptor, operation, new Uint8Array(bitsAndMask.buffer));
    return bitsAndMask[0] === 1n;
  };
  return {
    read: () => exchange(GET_VALUES, false),
    write: async (level) => void (await exchange(SET_VALUES, level)),
    release: () => {
      watch?.close();
      return promisify(close)(descriptor);
    },
  };
}

async function chipAt(path: string): Promise<Chip & { readonly label: string }> {
  const info = Buffer.alloc(INFO.bytes);
  await askChip(path, GET_CHIP_INFO, info);
  const text = (start: number): string => info.toString("utf8", start, info.indexOf(0, start));
  return {
    names: [text(INFO.name)],
    label: text(INFO.label),
    lineCount: info.readUInt32LE(INFO.lineCount),
    request: (offset, settings, onEdge) => requestLine(path, offset, settings, onEdge),
  };
}

/** By path or label. A chip that may not be opened is an error only if no other has the label. */
export async function findDeviceChip(chip: string): Promise<Chip | undefined> {
  if (chip.startsWith("/")) return chipAt(chip).catch(ifMissing(undefined));
  let denial: unknown;
  for (const name of await readdir("/dev")) {
    if (!/^gpiochip\d+$/.test(name)) continue;
    try {
      const candidate = await chipAt(`/dev/${name}`);
      if (candidate.label === chip) return candidate;
    } catch (error) {
      if (!hasErrno(error, "EACCES", "EPERM")) throw error;
      denial ??= error;
    }
  }
  if (denial !== undefined) throw denial;
  return undefined;
}

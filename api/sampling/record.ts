/** What `brezza ei record` does. A sample stays in memory until it is whole. */
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { Board } from "../../boards/board.ts";
import { LinuxSerialPort } from "../../drivers/linux/serial.ts";
import { type SerialPort, USUAL_SERIAL } from "../../drivers/ports.ts";
import { InputError } from "../../services/files/input-error.ts";
import { checkLabel, prepareFolder, saveSample } from "../../services/impulse/tools/save-sample.ts";
import { deviceNamed, withBareBoard } from "../bare-board.ts";
import type { BootOptions } from "../runtime-api.ts";
import { forwarderSource, standardInput } from "./forwarder.ts";
import { sensorSource } from "./sensor.ts";
import type { FrameSource } from "./source.ts";

export interface RecordOptions extends Pick<BootOptions, "board" | "router" | "virtualTime"> {
  /** Of each sample, in milliseconds. */
  readonly length?: number | undefined;
  readonly count?: number | undefined;
  readonly frequency?: number | undefined;
  readonly gyroscope?: boolean | undefined;
  readonly bus?: string | undefined;
  /** Takes lines in place of the sensor: from one of the board's ports, a path, or `-` for the standard input. */
  readonly serial?: string | undefined;
  readonly serialBaudrate?: number | undefined;
  /** The names of a line's numbers, with commas between them. */
  readonly axes?: string | undefined;
  readonly cbor?: boolean | undefined;
  readonly hmacKey?: string | undefined;
}

export interface RecordObserver {
  progress(done: number, total: number): void;
  saved(sample: {
    readonly path: string;
    readonly frames: number;
    readonly frequency: number;
  }): void;
}

const MOST_VALUES = 2 * 1024 * 1024;

function sourceOf(
  board: Board,
  options: RecordOptions,
): Effect.Effect<FrameSource, unknown, Scope> {
  const { serial, frequency, serialBaudrate: baudRate = USUAL_SERIAL.baudRate } = options;
  if (serial === undefined)
    return sensorSource(
      deviceNamed(board, "i2c", options.bus, "--bus").name,
      options.gyroscope === true,
      frequency ?? 62.5,
    );

  const axes = options.axes?.split(",").map((axis) => axis.trim()) ?? [""];
  if (axes.includes("") || new Set(axes).size < axes.length)
    throw new InputError(
      "--axes",
      "give each number of a line its own name, as in --axes accX,accY,accZ",
    );
  if (serial === "-") {
    if (options.virtualTime)
      throw new InputError("--virtual-time", "the standard input keeps real time; leave it out");
    return forwarderSource({ name: "the standard input", open: standardInput, axes, frequency });
  }
  const port = serial.includes("/")
    ? new LinuxSerialPort(serial, baudRate)
    : (deviceNamed(board, "serial", serial, "--serial").port as SerialPort);
  return forwarderSource({
    name: serial,
    open: (listener) => port.open(listener, { ...USUAL_SERIAL, baudRate }),
    axes,
    frequency,
  });
}

/** Rejects with an `InputError` or a `DriverError`. The samples that were saved before stay. */
export function record(
  folder: string,
  label: string,
  options: RecordOptions,
  observer: RecordObserver,
): Promise<void> {
  const { length = 10_000, count = 1, hmacKey } = options;
  checkLabel(label);
  prepareFolder(folder);
  if (count < 1) throw new InputError("--count", "it must be at least 1");
  const { board, router, virtualTime } = options;
  return withBareBoard(
    { board, router, virtualTime },
    Effect.fnUntraced(function* ({ board }) {
      const { axes, frequency, next } = yield* sourceOf(board, options);
      const frames = Math.round((length * frequency) / 1000);
      if (frames < 1 || frames * axes.length > MOST_VALUES)
        throw new InputError(
          "--length",
          `at ${frequency} Hz it has ${frames} frames, and must have from 1 to ${Math.floor(MOST_VALUES / axes.length)}`,
        );
      const destination = {
        folder,
        label,
        hmacKey,
        format: options.cbor ? "cbor" : "json",
        deviceType: `brezza-${board.name}`,
      } as const;

      for (let made = 0; made < count; made++) {
        const values = new Float64Array(frames * axes.length);
        for (let frame = 0; frame < frames; frame++) {
          observer.progress(frame, frames);
          values.set(yield* next(frame), frame * axes.length);
        }
        const path = saveSample({ axes, intervalMillis: 1000 / frequency, values }, destination);
        observer.saved({ path, frames, frequency });
      }
    }),
  );
}

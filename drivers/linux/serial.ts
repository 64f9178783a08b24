/**
 * A Linux serial device. The `serialport` package locks and configures it, but the bytes go through
 * Node's own tty stream: that package's stream stalls reads behind a blocked write, and spins after
 * an unplug.
 */
import { accessSync, closeSync, constants, openSync } from "node:fs";
import { ReadStream } from "node:tty";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { DriverError } from "../errors.ts";
import type { SerialListener, SerialPort, SerialWriter } from "../ports.ts";
import { loadOptional } from "./optional.ts";

/** The part of the package that is used. It is optional, so its own types may be missing. */
interface SerialPortPackage {
  readonly SerialPort: {
    readonly binding: {
      open(options: { path: string; baudRate: number }): Promise<{ close(): Promise<void> }>;
    };
  };
}

function explain(path: string, error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "ENOENT") return `${path} does not exist; plug the device in, or name another`;
  if (code === "EACCES") return `${path} may not be opened; add this user to the group dialout`;
  if (/lock|busy/i.test(message))
    return `${path} is in use; stop the program that has it, such as arduino-router`;
  return `${path} cannot be opened: ${message}`;
}

function openStream(path: string): ReadStream {
  const descriptor = openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  let taken: number | undefined;
  try {
    const stream = new ReadStream(descriptor);
    taken = (stream as { _handle?: { fd: number } })._handle?.fd;
    return stream;
  } finally {
    // Where it can, Node opens the device a second time, and leaves the first descriptor to us.
    if (taken !== descriptor) closeSync(descriptor);
  }
}

export class LinuxSerialPort implements SerialPort {
  readonly path: string;
  readonly baudRate: number;

  constructor(path: string, baudRate: number) {
    this.path = path;
    this.baudRate = baudRate;
  }

  open(listener: SerialListener): Effect.Effect<SerialWriter, DriverError<"INTERNAL">, Scope> {
    const opening = Effect.tryPromise({
      try: () => this.#open(listener),
      catch: (error) => new DriverError("INTERNAL", explain(this.path, error)),
    });
    return Effect.acquireRelease(opening, (port) => Effect.promise(port.close));
  }

  async #open({
    receive,
    lost,
  }: SerialListener): Promise<SerialWriter & { close(): Promise<void> }> {
    const { path, baudRate } = this;
    // The package's own errors have no codes.
    accessSync(path, constants.R_OK | constants.W_OK);
    const configured = await loadOptional<SerialPortPackage>("serialport").SerialPort.binding.open({
      path,
      baudRate,
    });
    const release = (): Promise<void> => configured.close().catch(() => {});

    let stream: ReadStream;
    try {
      stream = openStream(path);
    } catch (error) {
      await release();
      throw error;
    }
    const onLost = (): void => lost(`${path} has gone`);
    stream
      .on("data", receive)
      .on("error", () => {})
      .on("close", onLost);
    return {
      write: (bytes) => void stream.write(bytes),
      backlog: () => stream.writableLength,
      close: () => {
        stream.off("close", onLost).destroy();
        return release();
      },
    };
  }
}

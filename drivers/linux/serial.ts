/**
 * A Linux serial device. The `serialport` package locks and configures it, but the bytes go through
 * Node's own tty stream: that package's stream stalls reads behind a blocked write, and spins after
 * an unplug.
 */
import { close, closeSync, constants, open } from "node:fs";
import { access, stat } from "node:fs/promises";
import { isatty, ReadStream } from "node:tty";
import { promisify } from "node:util";
import * as Effect from "effect/Effect";
import { DriverError } from "../errors.ts";
import {
  type Opening,
  type Operation,
  type SerialListener,
  type SerialPort,
  type SerialSettings,
  type SerialWriter,
  USUAL_SERIAL,
} from "../ports.ts";
import { DeviceQueue } from "./device-queue.ts";
import { hasErrno } from "./failures.ts";
import { libc } from "./libc.ts";
import { pollLineErrors } from "./line-errors.ts";
import { type Configured, configure, isLocked, loadSerialPort } from "./serial-settings.ts";

const OPEN_FLAGS = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;
const NO_TTY = "it is no serial device";

interface Connection extends SerialWriter {
  /** Stops the callbacks at once, and may be called again. */
  close(): Promise<void>;
}

/** Takes the descriptor over. libuv opens a tty anew where it can, and would leak the one it was given. */
function streamOn(descriptor: number): ReadStream {
  const stream = new ReadStream(descriptor);
  const { _handle: handle } = stream as unknown as { _handle: { fd: number } };
  if (handle.fd !== descriptor) closeSync(descriptor);
  return stream;
}

export class LinuxSerialPort implements SerialPort {
  readonly path: string;
  readonly baudRate: number;
  readonly #queue: DeviceQueue;

  constructor(path: string, baudRate: number) {
    this.path = path;
    this.baudRate = baudRate;
    this.#queue = new DeviceQueue(path, {
      missing: "plug the device in, or name another",
      denied: "add this user to the group dialout",
    });
  }

  /** It does not open the device, since that raises DTR and resets some boards. */
  check(): Operation {
    return this.#queue.run(async () => {
      await access(this.path, constants.R_OK | constants.W_OK);
      if (!(await stat(this.path)).isCharacterDevice()) throw new Error(NO_TTY);
      loadSerialPort();
      libc();
    });
  }

  open(
    listener: SerialListener,
    settings: SerialSettings = { ...USUAL_SERIAL, baudRate: this.baudRate },
  ): Opening<SerialWriter> {
    return Effect.suspend(() => {
      let connection: Connection | undefined;
      const disconnect = (): Promise<unknown> => {
        connection?.close();
        return this.#queue.post(async () => connection?.close());
      };
      const connect = this.#queue.run(async () => {
        connection = await this.#connect(listener, settings).catch((error) => {
          // The package's own errors have no codes.
          const isTaken =
            hasErrno(error, "EBUSY") || /Cannot lock port|resource busy/.test(error.message);
          throw isTaken ? this.#inUse() : error;
        });
        return connection;
      });
      // The clean-up comes first, so that a thread killed while it opens leaves no port locked.
      return Effect.andThen(
        Effect.addFinalizer(() => Effect.promise(disconnect)),
        connect,
      );
    });
  }

  #inUse(): DriverError {
    return new DriverError(
      "BUSY",
      `${this.path} is in use; stop the program that has it, such as arduino-router`,
    );
  }

  async #connect(listener: SerialListener, settings: SerialSettings): Promise<Connection> {
    const descriptor = await promisify(open)(this.path, OPEN_FLAGS);
    let configured: Configured | undefined;
    try {
      if (!isatty(descriptor)) throw new Error(NO_TTY);
      if (isLocked(descriptor)) throw this.#inUse();
      configured = await configure(this.path, settings);
      return this.#attach(streamOn(descriptor), configured, listener);
    } catch (error) {
      await promisify(close)(descriptor);
      await configured?.close();
      throw error;
    }
  }

  #attach(stream: ReadStream, configured: Configured, listener: SerialListener): Connection {
    const poll =
      listener.lineError && pollLineErrors(configured.fd, (mask) => listener.lineError?.(mask));
    let closing: Promise<void> | undefined;
    const disconnect = (): Promise<void> => {
      clearInterval(poll);
      stream.off("close", onLost).destroy();
      // The last close waits for the UART to drain, so it is the one in the thread pool.
      closing ??= configured.close().catch(() => {});
      return closing;
    };
    const onLost = (): void => {
      // While a descriptor is open, a USB device comes back under another name.
      disconnect();
      listener.lost(`${this.path} has gone`);
    };
    stream
      .on("data", listener.receive)
      .on("error", () => {})
      .on("close", onLost);
    return {
      write: (bytes, onTaken) => void stream.write(bytes, onTaken && (() => onTaken())),
      backlog: () => stream.writableLength,
      close: disconnect,
    };
  }
}

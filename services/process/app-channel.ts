/** An app process's end of the channel and the doorbell. When the runtime is gone, the process exits. */
import { readSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { encodeFrame, FrameReader } from "./frames.ts";
import { type AppMessage, CHANNEL_FD, DOORBELL_FD, type Reply, type Ringing } from "./protocol.ts";

const { exit } = process;

export class AppChannel {
  readonly #reader = new FrameReader(Infinity);
  readonly #buffer: Buffer = Buffer.allocUnsafe(64 * 1024);

  send(message: AppMessage): void {
    const frame = encodeFrame(message);
    try {
      for (let sent = 0; sent < frame.length; ) sent += writeSync(CHANNEL_FD, frame, sent);
    } catch {
      exit(1);
    }
  }

  /** Blocks the whole process. */
  receive(): unknown {
    const received: unknown[] = [];
    while (received.length === 0) {
      this.#reader.push(Buffer.from(this.#buffer.subarray(0, this.#read())), (message) =>
        received.push(message),
      );
    }
    return received[0];
  }

  request(message: AppMessage): Reply {
    this.send(message);
    return this.receive() as Reply;
  }

  listen(onRing: (ring: Ringing) => void): void {
    const reader = new FrameReader(Infinity);
    new Socket({ fd: DOORBELL_FD, writable: false })
      .on("data", (chunk) => reader.push(chunk, (ring) => onRing(ring as Ringing)))
      .on("error", () => exit(1))
      .on("close", () => exit(1));
  }

  #read(): number {
    try {
      return readSync(CHANNEL_FD, this.#buffer) || exit(1);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "EINTR" ? 0 : exit(1);
    }
  }
}

import type { Socket } from "node:net";
import type { ByteSink } from "../../kernel/stream.ts";

const NOTHING = Buffer.alloc(0);

/**
 * While the socket is behind, what is written collects in one buffer. Queued in the socket, each small
 * write would keep a whole slab of Node's pool alive, and the backlog would say nothing of the memory.
 */
export function sinkOf(socket: Socket): ByteSink {
  let held = NOTHING;
  let length = 0;
  const release = (): void => {
    const bytes = held.subarray(0, length);
    held = NOTHING;
    length = 0;
    socket.write(bytes);
  };
  const hold = (bytes: Uint8Array): void => {
    if (length === 0) socket.write(NOTHING, release);
    if (length + bytes.length > held.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (length + bytes.length));
      held.copy(larger, 0, 0, length);
      held = larger;
    }
    held.set(bytes, length);
    length += bytes.length;
  };
  return {
    write: (bytes) =>
      length + socket.writableLength === 0 ? void socket.write(bytes) : hold(bytes),
    backlog: () => length + socket.writableLength,
    close: () => void socket.destroy(),
  };
}

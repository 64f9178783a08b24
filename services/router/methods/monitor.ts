/** `mon/*`: the sketch's console, which any number of plain TCP clients may share. */
import type { Socket } from "node:net";
import type { ByteSink } from "../../../kernel/stream.ts";
import type { BuiltIns } from "./params.ts";

/** Past this much unread input, the clients are held back by TCP. */
const MOST_INPUT_BYTES = 64 * 1024;
/** A client that is this far behind is dropped, so that it holds up neither the sketch nor the others. */
const MOST_UNSENT_BYTES = 1024 * 1024;

export class Monitor {
  readonly methods: BuiltIns;
  readonly #clients = new Set<Socket>();
  #input: Buffer = Buffer.alloc(0);

  /** `onOutput` sees all that the sketch writes, and counts as a client. */
  constructor(onOutput?: (bytes: Uint8Array) => void) {
    this.methods = {
      "mon/connected": (params) =>
        params.expect("no parameters", 0) && (this.#clients.size > 0 || onOutput !== undefined),
      "mon/write": (params) => {
        const bytes = params.expect("data to write", 1).data(0);
        onOutput?.(bytes);
        for (const client of this.#clients) {
          if (client.writableLength > MOST_UNSENT_BYTES) client.destroy();
          else client.write(bytes);
        }
        return bytes.length;
      },
      "mon/read": (params, peer) => {
        const most = params
          .expect("max bytes to read", 1)
          .integer(0, "positive int for max bytes to read");
        const bytes = this.#input.subarray(0, Math.min(most, peer.mostReadBytes));
        this.#input = this.#input.subarray(bytes.length);
        if (this.#input.length < MOST_INPUT_BYTES)
          for (const client of this.#clients) client.resume();
        return bytes;
      },
      "mon/reset": (params) => {
        params.expect("no parameters", 0);
        for (const client of this.#clients) client.destroy();
        this.#clients.clear();
        return true;
      },
    };
  }

  accept(client: Socket): ByteSink {
    this.#clients.add(client);
    return {
      write: (bytes) => {
        this.#input = Buffer.concat([this.#input, bytes]);
        if (this.#input.length >= MOST_INPUT_BYTES) client.pause();
      },
      close: () => void this.#clients.delete(client),
    };
  }
}

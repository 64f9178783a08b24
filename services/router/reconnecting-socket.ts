/** A connection that comes back by itself, for as long as it is not closed. */
import { connect, type NetConnectOpts, type Socket } from "node:net";

const FIRST_RETRY_MILLIS = 50;
const LONGEST_RETRY_MILLIS = 1000;

export interface SocketListener {
  onConnect(): void;
  onData(bytes: Buffer): void;
  /** A connection has ended, or a try has failed. */
  onDown(error: Error | undefined, wasUp: boolean): void;
}

export class ReconnectingSocket {
  readonly #target: NetConnectOpts;
  readonly #listener: SocketListener;
  #socket: Socket;
  #isUp = false;
  #isClosed = false;
  #retryMillis: number = FIRST_RETRY_MILLIS;
  #retry: NodeJS.Timeout | undefined;

  constructor(target: NetConnectOpts, listener: SocketListener) {
    this.#target = target;
    this.#listener = listener;
    this.#socket = this.#dial();
  }

  /** The socket, while it is connected. */
  get current(): Socket | undefined {
    return this.#isUp ? this.#socket : undefined;
  }

  /** Resolves when what was written has gone, and the socket is closed. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    const socket = this.#socket;
    if (socket.closed) return;
    const closed = new Promise((resolve) => socket.on("close", resolve));
    if (this.#isUp) socket.setTimeout(LONGEST_RETRY_MILLIS, () => socket.destroy()).destroySoon();
    else socket.destroy();
    await closed;
  }

  #dial(): Socket {
    let failure: Error | undefined;
    return connect(this.#target)
      .on("connect", () => {
        this.#isUp = true;
        this.#retryMillis = FIRST_RETRY_MILLIS;
        this.#listener.onConnect();
      })
      .on("data", (bytes) => this.#listener.onData(bytes))
      .on("error", (error) => {
        failure = error;
      })
      .on("close", () => {
        const wasUp = this.#isUp;
        this.#isUp = false;
        this.#listener.onDown(failure, wasUp);
        if (this.#isClosed) return;
        this.#retry = setTimeout(() => {
          this.#socket = this.#dial();
        }, this.#retryMillis);
        this.#retryMillis = Math.min(2 * this.#retryMillis, LONGEST_RETRY_MILLIS);
      });
  }
}

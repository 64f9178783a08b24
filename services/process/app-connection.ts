/** The runtime's end of an app process's channel. What is wrong on it ends that app, and nothing else. */
import type { Socket } from "node:net";
import type { Domain } from "../../kernel/domain.ts";
import { messageOf } from "../files/input-error.ts";
import { CallServer } from "./call-server.ts";
import { encodeFrame, FrameReader, ProtocolError } from "./frames.ts";
import {
  type AppMessage,
  type Launch,
  MOST_APP_MESSAGE_BYTES,
  type Reply,
  type Ringing,
} from "./protocol.ts";
import { validateMessage } from "./validation.ts";

/** What the app says that is not part of a call. */
export type Notice = Exclude<AppMessage, { type: "call" | "post" | "collect" | "cancel" }>;

export interface Listener {
  /** May throw a `ProtocolError`. */
  onNotice(notice: Notice): void;
  onBreach(reason: string): void;
}

/** Far more rings than it has pending calls can pile up only if the app never listens. */
const MOST_UNHEARD_RINGS = 65_536;

/** After a read this large the channel rests, so that a flood cannot keep the runtime busy. */
const FLOOD_BYTES = 16 * 1024;
const FLOOD_REST_MILLIS = 2;

function readPaced(socket: Socket, onData: (chunk: Buffer) => void): void {
  socket.on("error", () => {});
  socket.on("data", (chunk: Buffer) => {
    onData(chunk);
    if (chunk.length < FLOOD_BYTES) return;
    socket.pause();
    setTimeout(() => socket.resume(), FLOOD_REST_MILLIS);
  });
}

export class AppConnection {
  readonly #channel: Socket;
  readonly #doorbell: Socket;
  readonly #listener: Listener;
  readonly #calls: CallServer;
  #isOpen = true;
  #isLastReplyUnread = false;
  /** Since the doorbell's socket last took one at once. */
  #unheardRings = 0;

  constructor(
    domain: Domain,
    channel: Socket,
    doorbell: Socket,
    launch: Launch,
    listener: Listener,
  ) {
    this.#channel = channel;
    this.#doorbell = doorbell;
    this.#listener = listener;
    this.#calls = new CallServer(domain, (ring) => this.#ring(ring));
    const reader = new FrameReader(MOST_APP_MESSAGE_BYTES);
    readPaced(channel, (chunk) => {
      try {
        if (this.#isOpen)
          reader.push(chunk, (message, bytes) => this.#receive(validateMessage(message), bytes));
      } catch (error) {
        this.#breach(messageOf(error));
      }
    });
    // Linux reports either of these when the app dies with its last reply unread.
    channel.on("error", ({ code }: NodeJS.ErrnoException) => {
      this.#isLastReplyUnread ||= code === "ECONNRESET" || code === "EPIPE";
    });
    readPaced(doorbell, () => this.#breach("bytes on a descriptor that it may only read"));
    channel.write(encodeFrame(launch));
  }

  close(): void {
    this.#isOpen = false;
    this.#calls.close(this.#isLastReplyUnread);
  }

  #receive(message: AppMessage, bytes: number): void {
    if (!this.#isOpen) return;
    if (message.type === "call") this.#reply(() => this.#calls.call(message, bytes));
    else if (message.type === "post") this.#calls.post(message, bytes);
    else if (message.type === "collect") this.#reply(() => this.#calls.collect(message.id));
    else if (message.type === "cancel") this.#calls.cancel(message.id);
    else this.#listener.onNotice(message as Notice);
  }

  #reply(serve: () => Reply): void {
    // The app blocks for each reply, so the last has gone before it asks again.
    if (this.#channel.writableLength > MOST_APP_MESSAGE_BYTES)
      throw new ProtocolError("calls whose replies it never reads");
    this.#channel.write(encodeFrame(serve()));
  }

  #ring(ring: Ringing): void {
    const unheardBytes = this.#doorbell.writableLength;
    this.#unheardRings = unheardBytes === 0 ? 0 : this.#unheardRings + 1;
    if (this.#unheardRings > MOST_UNHEARD_RINGS || unheardBytes > MOST_APP_MESSAGE_BYTES)
      this.#breach("calls whose results it never listens for");
    else this.#doorbell.write(encodeFrame(ring));
  }

  #breach(what: string): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.#listener.onBreach(`it broke the protocol of its channel to the runtime: it sent ${what}`);
  }
}

/** The exchanges that last: server-sent events, downloads and uploads. */
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { messageOf } from "../../../services/files/input-error.ts";
import { type Exchange, refusal } from "./request.ts";

const MOST_STREAMS = 64;
const MOST_UNSENT_BYTES = 1024 * 1024;
const HEARTBEAT_MILLIS = 30_000;
/** Longer than a heartbeat takes, so only a client that neither reads nor writes meets it. */
const STALLED_MILLIS = 60_000;
const EVENTS_A_TURN = 100;

export class EventStream {
  /** Aborts when the stream is over, for whichever reason. */
  readonly signal: AbortSignal;
  readonly #response: ServerResponse;
  readonly #heartbeat = setInterval(() => this.#write("event: heartbeat\n\n"), HEARTBEAT_MILLIS);
  #paced = 0;

  constructor(response: ServerResponse, signal: AbortSignal) {
    this.#response = response;
    this.signal = signal;
    signal.addEventListener("abort", () => clearInterval(this.#heartbeat));
    response.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-cache" });
    response.flushHeaders();
  }

  /** Never waits: a client that falls too far behind is cut off. */
  send(type: string, data: unknown): void {
    this.#write(`event: ${type}\ndata: ${JSON.stringify(data)}\n\n`);
  }

  /** For a source that can wait: for the client, and now and then for the apps. Rejects once the stream is over. */
  async pace(): Promise<void> {
    if (this.#response.writableNeedDrain)
      await once(this.#response, "drain", { signal: this.signal });
    if (++this.#paced % EVENTS_A_TURN === 0) await nextTurn();
    this.signal.throwIfAborted();
  }

  end(): void {
    this.send("error", { code: "SERVER_CLOSED" });
    this.send("close", "Stream closed by server");
    this.#response.end();
  }

  #write(text: string): void {
    if (this.signal.aborted || this.#response.writableEnded) return;
    this.#heartbeat.refresh();
    if (this.#response.writableLength > MOST_UNSENT_BYTES) this.#response.destroy();
    else this.#response.write(text);
  }
}

export class Streams {
  readonly #events = new Set<EventStream>();
  #count = 0;

  /** Takes one of the places until the reply is sent or the client is gone. Then the signal aborts. */
  hold({ env: { incoming, outgoing } }: Exchange): AbortSignal {
    const { socket } = incoming;
    if (socket.destroyed) throw refusal(400, "the client has left");
    if (this.#count >= MOST_STREAMS)
      throw refusal(503, `${MOST_STREAMS} streams are open, which is the limit; close one`);
    this.#count++;
    const over = new AbortController();
    const release = (): void => {
      if (over.signal.aborted) return;
      socket.off("close", release);
      this.#count--;
      over.abort();
    };
    // A reply that waits behind another on its connection gets no `close` of its own.
    socket.setTimeout(STALLED_MILLIS).on("close", release);
    outgoing.on("close", release);
    return over.signal;
  }

  /** The stream ends when `produce` does. A rejection is sent as an `error`. */
  events(context: Exchange, produce: (stream: EventStream) => Promise<unknown>): Response {
    if (context.req.method === "HEAD")
      return context.body(null, 200, { "content-type": "text/event-stream" });
    const stream = new EventStream(context.env.outgoing, this.hold(context));
    this.#events.add(stream);
    stream.signal.addEventListener("abort", () => this.#events.delete(stream));
    produce(stream)
      .catch((error) =>
        stream.send("error", { code: "INTERNAL_SERVER_ERROR", message: messageOf(error) }),
      )
      .finally(() => stream.end());
    return RESPONSE_ALREADY_SENT;
  }

  /** Says goodbye to those who listen, without waiting for them to read it. */
  async close(): Promise<void> {
    for (const stream of this.#events) stream.end();
    await nextTurn();
  }
}

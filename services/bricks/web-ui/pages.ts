/** The pages that are connected over Socket.IO. The names and texts that they get are App Lab's. */
import * as Effect from "effect/Effect";
import { Server, type Socket } from "socket.io";
import { Oops } from "../../../kernel/errors.ts";
import { checkFunction } from "../../../kernel/syscall/arguments.ts";
import { messageOf } from "../../files/input-error.ts";
import { checkText } from "../arguments.ts";
import type { BrickContext } from "../brick.ts";
import { type Handlers, MOST_MESSAGE_BYTES } from "./handlers.ts";
import type { Opening } from "./opening.ts";

const MOST_ROOMS = 64;
const MOST_ROOM_LENGTH = 256;
const MOST_BACKLOG_BYTES = 16 * 1024 * 1024;
/** About what a waiting packet takes besides its data. */
const PACKET_BYTES = 256;
/** A page chooses the names, and must not be able to fill the log with them. */
const MOST_UNKNOWN_EVENTS_LOGGED = 16;

type Presence = "connect" | "disconnect";
type Packet = { readonly data?: string | Uint8Array };

function sizeOf({ data = "" }: Packet): number {
  return PACKET_BYTES + Buffer.byteLength(data);
}

export class Pages {
  readonly io: Server = new Server({ serveClient: false, maxHttpBufferSize: MOST_MESSAGE_BYTES });
  readonly #log: BrickContext["log"];
  readonly #handlers: Handlers;
  readonly #opening: Opening;
  readonly #byEvent = new Map<string, (sid: string, data: never) => unknown>();
  readonly #byPresence = new Map<Presence, (sid: string) => unknown>();
  readonly #unknownEvents = new Set<string>();

  constructor({ log }: BrickContext, handlers: Handlers, opening: Opening) {
    this.#log = log;
    this.#handlers = handlers;
    this.#opening = opening;
    this.io.on("connection", (page) => this.#welcome(page));
  }

  onMessage(event: string, handler: (sid: string, data: never) => unknown): void {
    if (/^(connect|disconnect|enter_room|leave_room)$/.test(checkText("the event", event)))
      throw new Oops(`${event} is built in; use onConnect or onDisconnect, or another name`);
    if (this.#byEvent.has(event)) this.#log("warn", `the handler of ${event} is replaced`);
    this.#byEvent.set(event, checkFunction("the handler", handler));
    this.#opening.registered();
  }

  onPresence(change: Presence, handler: (sid: string) => unknown): void {
    this.#byPresence.set(change, checkFunction("the handler", handler));
    this.#opening.registered();
  }

  /** Bad data or a bad room is no oops, because it may have come from a page. */
  send(event: string, data: unknown, room?: string): Effect.Effect<void, TypeError> {
    checkText("the event", event);
    try {
      const audience = room === undefined ? this.io : this.io.to(checkText("the room", room));
      // Socket.IO would take a function for a request to be acknowledged.
      if (typeof data === "function") throw new Error("its data is a function");
      audience.emit(event, data);
      return Effect.void;
    } catch (error) {
      return Effect.fail(new TypeError(`${event} cannot be sent: ${messageOf(error)}`));
    }
  }

  #welcome(page: Socket): void {
    let receivedBytes = 0;
    const count = (packet: Packet): void => {
      receivedBytes += sizeOf(packet);
    };
    const stopBounding = this.#boundBacklog(page.conn);
    page.conn.on("packet", count);
    page.onAny((event, ...values) => {
      // A page that asks for an acknowledgement gets an empty one. Socket.IO passes the way to it as a last value.
      if (typeof values.at(-1) === "function") values.pop()();
      void this.#receive(page, String(event), values[0], receivedBytes);
      receivedBytes = 0;
    });
    page.on("disconnect", () => {
      stopBounding();
      page.conn.off("packet", count);
    });
    this.#announce(page).catch(() => page.conn.close());
  }

  /** A page that is cut off reconnects by itself, which is better than one that has silently missed messages. */
  #boundBacklog(connection: Socket["conn"]): () => void {
    let bytes = 0;
    const clear = (): void => {
      bytes = 0;
    };
    const add = (packet: Packet): void => {
      if (bytes > MOST_BACKLOG_BYTES) {
        this.#log("warn", `a page at ${connection.remoteAddress} does not keep up, and is cut off`);
        connection.close(true);
      }
      bytes += sizeOf(packet);
    };
    connection.on("flush", clear).on("packetCreate", add);
    return () => connection.off("flush", clear).off("packetCreate", add);
  }

  /** A page's disconnect is never refused, and never overtakes its connect. Rejects if the app is busy. */
  async #announce(page: Socket): Promise<void> {
    const tell = async (change: Presence): Promise<void> => {
      const handler = await this.#opening.find(() => this.#byPresence.get(change));
      // A failure is in the log, and there is nobody else to tell.
      if (handler !== undefined) this.#handlers.run(change, () => handler(page.id)).catch(() => {});
    };
    const left = new Promise((resolve) => page.once("disconnect", resolve));
    await this.#handlers.admit(0, () => tell("connect"));
    await left;
    await tell("disconnect");
  }

  async #receive(page: Socket, event: string, data: unknown, bytes: number): Promise<void> {
    try {
      if (event === "enter_room" || event === "leave_room") await this.#move(page, event, data);
      else await this.#handlers.admit(bytes, () => this.#answer(page, event, data));
    } catch (error) {
      page.emit("error", `Failed to execute callback for '${event}': ${messageOf(error)}`);
    }
  }

  async #answer(page: Socket, event: string, data: unknown): Promise<void> {
    const handler = await this.#opening.find(() => this.#byEvent.get(event));
    if (handler === undefined) {
      this.#noteUnknown(JSON.stringify(event.slice(0, 64)));
      page.emit("error", `No listener registered for '${event}'`);
      return;
    }
    const result = await this.#handlers.run(event, () => handler(page.id, data as never));
    if (result !== undefined && result !== null) page.emit(`${event}_response`, result);
  }

  #move(page: Socket, event: "enter_room" | "leave_room", room: unknown): Promise<void> | void {
    if (typeof room !== "string" || room.length > MOST_ROOM_LENGTH)
      throw new Error(`a room is a string of up to ${MOST_ROOM_LENGTH} characters`);
    if (event === "leave_room") return page.leave(room);
    if (page.rooms.size > MOST_ROOMS && !page.rooms.has(room))
      throw new Error(`a page may be in ${MOST_ROOMS} rooms`);
    return page.join(room);
  }

  #noteUnknown(name: string): void {
    const known = this.#unknownEvents;
    if (known.has(name) || known.size >= MOST_UNKNOWN_EVENTS_LOGGED) return;
    known.add(name);
    this.#log("warn", `a page sent ${name}, which has no handler; add one with webUi.onMessage`);
  }
}

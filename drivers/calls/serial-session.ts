/** An app's hold on a serial port: what has arrived for it, and the reopening of a device that has gone. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";
import { type DriverError, refuse } from "../errors.ts";
import { Inbox } from "../inbox.ts";
import {
  LineError,
  type Opening,
  type Operation,
  type SerialPort,
  type SerialSettings,
  type SerialWriter,
} from "../ports.ts";

export type SerialNews =
  Uint8Array | { readonly errors: number } | { readonly lost: string } | "back";

/** Past this much that the app has not collected, bytes are lost as an overrun. */
const MOST_UNREAD_BYTES = 1024 * 1024;
const NEWS_BYTES = 64;
const REOPEN_MILLIS = 500;

export class SerialSession {
  readonly #port: SerialPort;
  readonly #news: Inbox<SerialNews>;
  #unreadBytes = 0;
  #isOverrun = false;
  #writer: SerialWriter | undefined;
  #trouble = "";

  private constructor(port: SerialPort) {
    this.#port = port;
    this.#news = new Inbox(`for data from ${port.path}`);
  }

  static open(port: SerialPort, settings: SerialSettings): Opening<SerialSession> {
    const session = new SerialSession(port);
    const first = new Completion<void, DriverError>(`for ${port.path} to open`);
    return Effect.as(
      Effect.andThen(Effect.forkScoped(session.#keepOpen(settings, first)), first.wait()),
      session,
    );
  }

  /** Blocks until there is news. */
  read(): Effect.Effect<SerialNews[]> {
    return Effect.map(this.#news.takeAll, (news) => {
      this.#unreadBytes = 0;
      this.#isOverrun = false;
      return news;
    });
  }

  /** Blocks until the back end has passed the bytes on. */
  write(bytes: Uint8Array): Operation {
    const writer = this.#writer;
    if (writer === undefined) return refuse("INTERNAL", this.#trouble);
    if (writer.backlog() > MOST_UNREAD_BYTES)
      return refuse("BUSY", `${this.#port.path} is not sending`);
    const taken = new Completion<void, DriverError>(`for ${this.#port.path} to send`);
    writer.write(bytes, () =>
      taken.complete(this.#writer === writer ? Exit.void : refuse("INTERNAL", this.#trouble)),
    );
    return taken.wait();
  }

  #keepOpen(settings: SerialSettings, first: Completion<void, DriverError>): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      for (;;) {
        const exit = yield* Effect.exit(Effect.scoped(this.#hold(settings, first)));
        if (!first.isDone) return first.complete(exit);
        yield* Effect.sleep(REOPEN_MILLIS);
      }
    });
  }

  /** Blocks until the device has gone. */
  #hold(settings: SerialSettings, first: Completion<void, DriverError>): Opening<void> {
    const gone = new Completion("for the serial port to go");
    const lost = (cause: string): void => {
      this.#writer = undefined;
      this.#trouble = cause;
      this.#news.put({ lost: cause });
      gone.complete(Exit.void);
    };
    const listener = {
      receive: (bytes: Uint8Array): void => this.#keep(bytes, bytes.length),
      lineError: (errors: number): void => this.#keep({ errors }, 0),
      lost,
    };
    return Effect.flatMap(this.#port.open(listener, settings), (writer) => {
      this.#writer = writer;
      if (first.isDone) this.#news.put("back");
      first.complete(Exit.void);
      return gone.wait();
    });
  }

  #keep(news: SerialNews, bytes: number): void {
    if (this.#isOverrun) return;
    this.#unreadBytes += NEWS_BYTES + bytes;
    this.#isOverrun = this.#unreadBytes > MOST_UNREAD_BYTES;
    this.#news.put(this.#isOverrun ? { errors: LineError.OVERRUN } : news);
  }
}

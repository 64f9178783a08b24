/** An app's hold on a serial port: what has arrived for it, and the reopening of a device that has gone. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";
import { type DriverError, refuse } from "../errors.ts";
import { Inbox } from "../inbox.ts";
import {
  LineErrorFlag,
  type Opening,
  type Operation,
  type SerialListener,
  type SerialPort,
  type SerialSettings,
  type SerialWriter,
} from "../ports.ts";

export type SerialNews =
  Uint8Array | { readonly errors: number } | { readonly lost: string } | "back";

interface Change {
  readonly settings: SerialSettings;
  readonly done: Completion<void, DriverError>;
}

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
  #isLost = false;
  #settings: SerialSettings;
  /** Settings to try at the next open, and who waits to hear how that went. */
  #change: Change | undefined;
  #closing = new Completion("for the serial port to go");

  private constructor(port: SerialPort, settings: SerialSettings) {
    this.#port = port;
    this.#settings = settings;
    this.#news = new Inbox(`for data from ${port.path}`);
  }

  static open(port: SerialPort, settings: SerialSettings): Opening<SerialSession> {
    const session = new SerialSession(port, settings);
    const opened = session.#ask(settings);
    return Effect.as(Effect.andThen(Effect.forkScoped(session.#keepOpen()), opened), session);
  }

  /** Reopens the port. If it refuses the settings, it goes on with the old. */
  configure(settings: SerialSettings): Operation {
    if (this.#writer === undefined) return refuse("INTERNAL", this.#trouble);
    this.#writer = undefined;
    this.#trouble = `${this.#port.path} is being reconfigured`;
    this.#closing.complete(Exit.void);
    return this.#ask(settings);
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

  #ask(settings: SerialSettings): Operation {
    this.#change = { settings, done: new Completion(`for ${this.#port.path} to open`) };
    return this.#change.done.wait();
  }

  #keepOpen(): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      let refusal: (() => void) | undefined;
      for (let hasOpened = false; ; ) {
        const change = this.#change;
        this.#change = undefined;
        const settings = change?.settings ?? this.#settings;
        const onOpen = (): void => {
          hasOpened = true;
          this.#settings = settings;
          change?.done.complete(Exit.void);
          refusal?.();
        };
        const exit = yield* Effect.exit(Effect.scoped(this.#hold(settings, onOpen)));
        refusal?.();
        if (change?.done.isDone === false) {
          // It is told once the old settings are back, or have failed too.
          refusal = () => change.done.complete(exit);
          if (!hasOpened) return refusal();
        } else if (this.#change === undefined) yield* Effect.sleep(REOPEN_MILLIS);
      }
    });
  }

  /** Blocks until the device has gone, or is to be reconfigured. */
  #hold(settings: SerialSettings, onOpen: () => void): Opening<void> {
    const closing = new Completion("for the serial port to go");
    this.#closing = closing;
    const listener: SerialListener = {
      receive: (bytes) => this.#keep(bytes, bytes.length),
      lineError: (errors) => this.#keep({ errors }, 0),
      lost: (cause) => {
        this.#writer = undefined;
        this.#trouble = cause;
        this.#isLost = true;
        this.#news.put({ lost: cause });
        closing.complete(Exit.void);
      },
    };
    return Effect.flatMap(this.#port.open(listener, settings), (writer) => {
      this.#writer = writer;
      if (this.#isLost) this.#news.put("back");
      this.#isLost = false;
      onOpen();
      return closing.wait();
    });
  }

  #keep(news: SerialNews, bytes: number): void {
    if (this.#isOverrun) return;
    this.#unreadBytes += NEWS_BYTES + bytes;
    this.#isOverrun = this.#unreadBytes > MOST_UNREAD_BYTES;
    this.#news.put(this.#isOverrun ? { errors: LineErrorFlag.OVERRUN } : news);
  }
}

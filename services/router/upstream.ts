/**
 * Attaches to the stock router as one client, for a board on which that owns the serial line. Apps
 * keep this router's grants and guards, and their routes are registered there too.
 */
import type { Socket } from "node:net";
import type { LogLevel } from "../../kernel/domain.ts";
import { messageOf, systemCause } from "../files/input-error.ts";
import type { Deadline } from "./deadline.ts";
import type { Response } from "./envelope.ts";
import { Refusal, RpcCode, TOO_LARGE } from "./error-codes.ts";
import { decodeValue, isSuccess, rawOutcomeOf } from "./payload.ts";
import type { Peer } from "./peer.ts";
import { ReconnectingSocket } from "./reconnecting-socket.ts";
import type { Connection, Router, Upstream } from "./router.ts";
import { MCU_RESPONSE_BYTES } from "./serial/link.ts";
import { sinkOf } from "./socket-sink.ts";

/** The stock router's own methods, which never reach the MCU. */
const ITS_OWN = /^(\$|mon|tcp|udp|hci)\//;
/** The stock router forwards under an id of its own, which may take the longest form. */
const LONGEST_HEAD_BYTES = 7;

export interface UpstreamSettings {
  readonly path: string;
  /** It does not say which routes are the MCU's, so every call through it is held to this. */
  readonly mostCallBytes: number;
  /** Nor does it say which calls are, so each from there has this. */
  readonly deadline: Deadline;
  log(level: LogLevel, message: string): void;
}

function refusalIn(response: Response): Refusal {
  const error = decodeValue(rawOutcomeOf(response).error);
  const [code, message] = Array.isArray(error) ? error : [RpcCode.generic, error];
  return new Refusal(Number(code), messageOf(message));
}

export class StockRouterLink implements Upstream {
  readonly #router: Router;
  readonly #settings: UpstreamSettings;
  /** The names that are ours there. A stock router without `$/unregister` keeps them so. */
  readonly #claimed = new Set<string>();
  readonly #socket: ReconnectingSocket;
  #connection: Connection | undefined;
  #trouble: string | undefined;

  /** `onTried` is called when a try to connect is over, whichever way. */
  constructor(router: Router, settings: UpstreamSettings, onTried: () => void) {
    this.#router = router;
    this.#settings = settings;
    this.#socket = new ReconnectingSocket(
      { path: settings.path },
      {
        onConnect: () => {
          this.#attach();
          onTried();
        },
        onData: (bytes) => this.#connection?.write(bytes),
        onDown: (error) => {
          this.#detach(error);
          onTried();
        },
      },
    );
  }

  peerFor(caller: Peer, method: string, bytes: number): Peer | undefined {
    const peer = this.#connection?.peer;
    if (caller === peer) return undefined;
    if (peer === undefined)
      throw new Refusal(
        RpcCode.sendFailed,
        `failed to send request: arduino-router is not there (${this.#trouble})`,
      );
    if (LONGEST_HEAD_BYTES + bytes > this.#settings.mostCallBytes && !ITS_OWN.test(method)) {
      throw new Refusal(RpcCode.tooLarge, TOO_LARGE);
    }
    return peer;
  }

  claim(name: string): Promise<void> | undefined {
    const connection = this.#connection;
    if (connection === undefined || this.#claimed.has(name)) return undefined;
    return new Promise((resolve, reject) =>
      connection.ask("$/register", [name], (response) => {
        // Without an answer it is gone, and the name is registered when it is back.
        if (response !== undefined && !isSuccess(response)) return reject(refusalIn(response));
        if (response !== undefined) this.#claimed.add(name);
        if (this.#router.routes.ownerOf(name) === undefined) this.release(name);
        return resolve();
      }),
    );
  }

  release(name: string): void {
    if (!this.#claimed.has(name)) return;
    this.#connection?.ask("$/unregister", [name], (response) => {
      if (response === undefined || !isSuccess(response)) return;
      this.#claimed.delete(name);
      // An app that restarts may have taken the name again meanwhile.
      if (this.#router.routes.ownerOf(name) !== undefined) this.#reclaim(name);
    });
  }

  close(): void {
    this.#trouble = "brezza is stopping";
    void this.#socket.close();
  }

  #reclaim(name: string): void {
    this.claim(name)?.catch((error) =>
      this.#settings.log("error", `arduino-router refuses ${name}: ${messageOf(error)}`),
    );
  }

  #attach(): void {
    const socket = this.#socket.current as Socket;
    if (this.#trouble !== undefined) this.#settings.log("info", "connected to arduino-router");
    this.#trouble = undefined;
    this.#connection = this.#router.connect(sinkOf(socket), {
      name: "arduino-router",
      deadline: this.#settings.deadline,
      mostResponseBytes: Math.max(MCU_RESPONSE_BYTES, this.#settings.mostCallBytes),
    });
    for (const { method } of this.#router.routes.list()) this.#reclaim(method);
  }

  #detach(error: Error | undefined): void {
    const connection = this.#connection;
    this.#connection = undefined;
    this.#claimed.clear();
    connection?.close();
    const cause = error === undefined ? "it closed the connection" : systemCause(error);
    const remedy =
      cause === "permission denied"
        ? "add this user to the group arduino-router"
        : "start it, or pass --router replace";
    if (this.#trouble === undefined)
      this.#settings.log(
        "warn",
        `arduino-router is not at ${this.#settings.path}: ${cause}; ${remedy}`,
      );
    this.#trouble = cause;
  }
}

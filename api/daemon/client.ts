/** How brezza's commands reach the daemon. */

import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { json } from "node:stream/consumers";
import { Failure } from "../../services/files/failure.ts";
import { inputErrorOf, systemCause } from "../../services/files/input-error.ts";
import { daemonSocket } from "./address.ts";
import type { DaemonStatus } from "./routes/own.ts";

/** For a question. A request that starts an app takes as long as its sketch does. */
const ANSWER_MILLIS = 10_000;

export class DaemonClient {
  readonly #socket: string;

  constructor(state: string | undefined) {
    this.#socket = daemonSocket(state);
  }

  /** Rejects with a `Failure` if no daemon answers, and with an `InputError` if the daemon refuses. */
  async call<Result>(method: "GET" | "POST" | "DELETE", route: string): Promise<Result> {
    const signal = method === "GET" ? AbortSignal.timeout(ANSWER_MILLIS) : undefined;
    let response: IncomingMessage;
    let body: unknown;
    try {
      [response] = await once(
        request({
          socketPath: this.#socket,
          method,
          path: `/v1/brezza/${route}`,
          signal,
          agent: false,
        }).end(),
        "response",
      );
      body = await json(response);
    } catch (error) {
      throw new Failure(
        `${this.#socket}: no daemon answers (${signal?.aborted ? "it is stuck" : systemCause(error)}); start one with brezza daemon, or run an app in the foreground with brezza run`,
      );
    }
    if (response.statusCode === 200) return body as Result;
    throw inputErrorOf([(body as { details: string }).details]);
  }

  /** Nothing if there is no daemon. */
  status(): Promise<DaemonStatus | undefined> {
    return this.call<DaemonStatus>("GET", "status").catch((error) => {
      if (error instanceof Failure) return undefined;
      throw error;
    });
  }
}

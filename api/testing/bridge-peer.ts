/** The test's own end of the Bridge. Its bytes go by the fixture, so it works on any board and clock. */
import { timeoutError } from "../../services/bridge/bridge-error.ts";
import { type MethodRef, nameOf } from "../../services/bridge/method.ts";
import {
  DEFAULT_TIMEOUT_MILLIS,
  type Handler,
  type Job,
  type Outcome,
  Session,
} from "../../services/bridge/session.ts";
import type { Stage } from "./stage.ts";

export class BridgePeer {
  readonly #session = new Session();
  readonly #stage: Stage;

  constructor(stage: Stage) {
    this.#stage = stage;
  }

  receive(bytes: Uint8Array): void {
    for (const job of this.#session.receive(bytes)) void this.#serve(job);
  }

  /** Rejects with a `BridgeError`. */
  async call(method: MethodRef, params: readonly unknown[]): Promise<unknown> {
    let outcome = {
      error: timeoutError(nameOf(method), DEFAULT_TIMEOUT_MILLIS),
    } as Outcome;
    let onAnswer = (): void => {};
    const answered = new Promise<void>((resolve) => (onAnswer = resolve));
    const { bytes, forget } = this.#session.request(method, params, (answer) => {
      outcome = answer;
      onAnswer();
    });
    this.#send(bytes);
    await this.#stage.pass(DEFAULT_TIMEOUT_MILLIS, answered).finally(forget);
    if ("error" in outcome) throw outcome.error;
    return outcome.result;
  }

  notify(method: MethodRef, params: readonly unknown[]): void {
    this.#send(this.#session.notification(method, params));
  }

  async provide(method: MethodRef, handler: Handler): Promise<void> {
    const name = nameOf(method);
    const { provided } = this.#session;
    const isRegistered = provided.has(name);
    provided.set(name, { method, handler });
    if (isRegistered) return;
    await this.call("$/register", [name]).catch((error) => {
      provided.delete(name);
      throw error;
    });
  }

  #send(bytes: Uint8Array): void {
    this.#stage.queue((fixture) => fixture.send(bytes));
  }

  async #serve(job: Job): Promise<void> {
    let reply: Uint8Array | undefined;
    try {
      reply = job.succeed(await job.invoke());
    } catch (error) {
      reply = job.fail(error);
    }
    if (reply !== undefined) this.#send(reply);
  }
}

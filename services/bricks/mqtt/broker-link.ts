import { isDeepStrictEqual } from "node:util";
import * as Effect from "effect/Effect";
import type { BrickContext } from "../brick.ts";
import { Connection, type Ending } from "./connection.ts";
import { Health } from "./health.ts";
import type { Link, Will } from "./link.ts";
import type { Publication } from "./message.ts";
import type { MqttError } from "./mqtt-error.ts";
import type { Outbox } from "./outbox.ts";
import { Refusals } from "./refusals.ts";
import { Sender } from "./sender.ts";
import type { Broker } from "./settings.ts";
import type { Subscription } from "./subscription.ts";
import type { Subscriptions } from "./subscriptions.ts";
import { quoted } from "./topics.ts";

const DRAIN_MILLIS = 1000;
const GOODBYE_MILLIS = 200;
/** As MQTT 3.1.1 and MQTT 5 say it. */
const UNSUPPORTED_VERSION: readonly unknown[] = [1, 132];
const NEW_WILL: Ending = { reason: "the will has changed", code: "ENETRESET" };

export interface LinkParts {
  readonly context: BrickContext;
  readonly broker: Broker;
  readonly clientId: string;
  readonly outbox: Outbox;
  readonly subscriptions: Subscriptions;
}

/** Keeps a connection to the broker. It runs on Node's callbacks, so it outlasts the app's threads. */
export class BrokerLink implements Link {
  readonly #parts: LinkParts;
  readonly #health: Health;
  readonly #refusals: Refusals;
  readonly #sender: Sender;
  #connection: Connection | undefined;
  #retry: NodeJS.Timeout;
  #version: 4 | 5 = 5;
  #will: Will | undefined;
  #unsent = 0;
  #isClosing = false;
  #onChange: (() => void) | undefined;

  constructor(parts: LinkParts) {
    const { context, broker, clientId, outbox } = parts;
    this.#parts = parts;
    this.#health = new Health(context, broker, clientId);
    this.#refusals = new Refusals(context, outbox.folder);
    this.#sender = new Sender(outbox, this.#refusals, () => this.#onChange?.());
    // The app's first lines may yet set a will.
    this.#retry = setTimeout(() => this.#connect(), 10);
  }

  get status(): Link["status"] {
    const { state, reason } = this.#health;
    const { messages, bytes, capacity } = this.#parts.outbox;
    return {
      state,
      reason,
      clientId: this.#parts.clientId,
      outbox: { messages, bytes, capacity },
      refused: this.#refusals.complaint.count,
      unsent: this.#unsent,
    };
  }

  publish(message: Publication, qos: 0 | 1): Effect.Effect<void, MqttError> {
    if (qos === 0) {
      if (!this.#connection?.sendOnce(message)) this.#unsent++;
      return Effect.void;
    }
    return Effect.tryPromise({
      try: () => this.#parts.outbox.add(message).then(() => this.#sender.wake()),
      catch: (error) => error as MqttError,
    });
  }

  subscribe(subscription: Subscription): void {
    if (!this.#connection?.isOpen) return;
    this.#connection.subscribe(subscription, (reason) =>
      this.#parts.context.log(
        "error",
        `the broker refuses the subscription to ${quoted(subscription.filter)}: ${reason}`,
      ),
    );
  }

  unsubscribe(filter: string): void {
    if (this.#connection?.isOpen) this.#connection.unsubscribe(filter);
  }

  /** A broker takes a will only with a new connection. */
  setWill(will: Will): void {
    if (isDeepStrictEqual(will, this.#will)) return;
    this.#will = will;
    this.#connection?.end(NEW_WILL);
  }

  /** Gives the outbox a moment to empty, and hangs up. */
  async drain(): Promise<void> {
    const { outbox, context } = this.#parts;
    const isHopeful = (): boolean => ["connecting", "connected"].includes(this.#health.state);
    await this.#until(() => outbox.messages === 0 || !isHopeful(), DRAIN_MILLIS);
    this.#stopTrying();
    this.#connection?.close();
    await this.#until(() => this.#connection === undefined, GOODBYE_MILLIS);
    await this.end();
    if (outbox.messages > 0)
      context.log("info", `${outbox.messages} left in the outbox, for the next start`);
  }

  end(): Promise<void> {
    this.#stopTrying();
    this.#connection?.end({ reason: "the app has ended", code: NEW_WILL.code });
    return this.#parts.outbox.save();
  }

  #stopTrying(): void {
    this.#isClosing = true;
    clearTimeout(this.#retry);
    this.#health.stop();
  }

  #until(condition: () => boolean, millis: number): Promise<void> {
    return new Promise((resolve) => {
      const limit = setTimeout(resolve, millis);
      this.#onChange = () => {
        if (!condition()) return;
        clearTimeout(limit);
        resolve();
      };
      this.#onChange();
    });
  }

  #connect(): void {
    const { broker, clientId, outbox, subscriptions } = this.#parts;
    const connection: Connection = new Connection({
      broker,
      clientId,
      version: this.#version,
      will: this.#will?.last,
      onOpen: () => {
        this.#health.opened(outbox.messages);
        for (const subscription of subscriptions.byFilter.values()) this.subscribe(subscription);
        if (this.#will?.online !== undefined) connection.sendOnce(this.#will.online);
        this.#sender.attach(connection);
      },
      onMessage: (message, ids, proceed) => subscriptions.deliver(message, ids, proceed),
      onEnd: (ending) => this.#reconnect(ending),
    });
    this.#connection = connection;
  }

  #reconnect(ending: Ending): void {
    this.#connection = undefined;
    const isExplained = this.#sender.detach(ending);
    if (!this.#isClosing) {
      const isTooNew = this.#version === 5 && UNSUPPORTED_VERSION.includes(ending.code);
      if (isTooNew) this.#version = 4;
      const delay = isTooNew || ending === NEW_WILL ? 0 : this.#health.ended(ending, isExplained);
      this.#retry = setTimeout(() => this.#connect(), delay);
    }
    this.#onChange?.();
  }
}

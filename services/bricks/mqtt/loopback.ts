import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../../kernel/completion.ts";
import type { Link, Will } from "./link.ts";
import type { Publication } from "./message.ts";
import type { Subscription } from "./subscription.ts";
import type { Subscriptions } from "./subscriptions.ts";
import { matches } from "./topics.ts";

/** The broker of virtual time. It is always there, and the app is its only client. */
export class Loopback implements Link {
  readonly status: Link["status"];
  readonly #subscriptions: Subscriptions;
  readonly #retained = new Map<string, Publication>();

  constructor(subscriptions: Subscriptions, clientId: string, capacity: number) {
    const outbox = { messages: 0, bytes: 0, capacity };
    this.status = {
      state: "connected",
      reason: undefined,
      clientId,
      outbox,
      refused: 0,
      unsent: 0,
    };
    this.#subscriptions = subscriptions;
  }

  publish(message: Publication): Effect.Effect<void> {
    const taken = new Completion(`for the handlers of ${message.topic}`);
    this.#route(message, () => taken.complete(Exit.void));
    return taken.wait();
  }

  subscribe(subscription: Subscription): void {
    for (const message of this.#retained.values())
      if (matches(subscription.filter, message.topic)) subscription.deliver(message, () => {});
  }

  unsubscribe(): void {}

  setWill({ online }: Will): void {
    if (online !== undefined) this.#route(online, () => {});
  }

  #route(message: Publication, proceed: () => void): void {
    if (message.retain && message.payload.length === 0) this.#retained.delete(message.topic);
    else if (message.retain) this.#retained.set(message.topic, message);
    this.#subscriptions.deliver({ ...message, retain: false }, [], proceed);
  }
}

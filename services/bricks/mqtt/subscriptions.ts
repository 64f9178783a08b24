import type { BrickContext } from "../brick.ts";
import { Complaint } from "./complaint.ts";
import type { Publication } from "./message.ts";
import type { MqttHandler } from "./mqtt.ts";
import { MqttError } from "./mqtt-error.ts";
import { Subscription } from "./subscription.ts";
import { matches } from "./topics.ts";

const MOST_SUBSCRIPTIONS = 256;

/** An app's subscriptions, one for each filter. They outlast any connection. */
export class Subscriptions {
  readonly byFilter = new Map<string, Subscription>();
  readonly dropped: Complaint;
  readonly #context: BrickContext;
  #lastId = 0;

  constructor(context: BrickContext) {
    this.#context = context;
    this.dropped = new Complaint(context);
  }

  add(filter: string, handler: MqttHandler): Subscription {
    let subscription = this.byFilter.get(filter);
    if (subscription === undefined && this.byFilter.size === MOST_SUBSCRIPTIONS)
      throw new MqttError("ENOBUFS", `an app may have ${MOST_SUBSCRIPTIONS} filters; use + or #`);
    subscription ??= new Subscription(this.#context, this.dropped, ++this.#lastId, filter, handler);
    subscription.handler = handler;
    this.byFilter.set(filter, subscription);
    return subscription;
  }

  remove(filter: string): boolean {
    this.byFilter.get(filter)?.end();
    return this.byFilter.delete(filter);
  }

  /** Where filters overlap a broker may send a copy for each, and then `ids` says whose this is. */
  deliver(message: Publication, ids: readonly number[], proceed: () => void): void {
    const takers = [...this.byFilter.values()].filter(({ id, filter }) =>
      ids.length > 0 ? ids.includes(id) : matches(filter, message.topic),
    );
    let awaited = takers.length + 1;
    const taken = (): void => {
      if (--awaited === 0) proceed();
    };
    for (const taker of takers) taker.deliver(message, taken);
    taken();
  }
}

import type { Effect } from "effect/Effect";
import type { Publication } from "./message.ts";
import type { MqttStatus } from "./mqtt.ts";
import type { MqttError } from "./mqtt-error.ts";
import type { Subscription } from "./subscription.ts";

export interface Will {
  readonly last: Publication;
  readonly online: Publication | undefined;
}

/** The way to a broker, or to what stands in for one. */
export interface Link {
  readonly status: Omit<MqttStatus, "dropped">;
  publish(message: Publication, qos: 0 | 1): Effect<void, MqttError>;
  subscribe(subscription: Subscription): void;
  unsubscribe(filter: string): void;
  setWill(will: Will): void;
}

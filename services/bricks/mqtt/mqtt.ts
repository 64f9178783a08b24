import type { Effect } from "effect/Effect";
import type { Brick } from "../brick.ts";
import { brickCall } from "../running.ts";
import type { MqttError } from "./mqtt-error.ts";

/** Text goes as UTF-8, a `Uint8Array` as it is, and anything else as JSON. */
export type MqttPayload = string | number | boolean | object | null;

export interface PublishOptions {
  readonly retain?: boolean;
  /** Default: 1. With 0 the message passes the outbox by, and is lost unless the broker is there. */
  readonly qos?: 0 | 1;
}

export interface WillOptions {
  readonly retain?: boolean;
  /** Published to the same topic at every connection, to take the will back. */
  readonly online?: MqttPayload;
}

export interface MqttMessage {
  readonly topic: string;
  readonly bytes: Uint8Array;
  readonly text: string;
  /** The broker had kept it from before the subscription. */
  readonly retained: boolean;
  /** Throws `EBADMSG` if it is no JSON. */
  json<Value = unknown>(): Value;
}

/** A plain, async or generator function. Its failure is logged. */
export type MqttHandler = (message: MqttMessage) => unknown;

export interface MqttStatus {
  readonly state: "connecting" | "connected" | "offline" | "refused";
  /** Why it is offline or refused. */
  readonly reason: string | undefined;
  readonly clientId: string;
  /** What is accepted and not yet acknowledged. `capacity` is in bytes. */
  readonly outbox: { readonly messages: number; readonly bytes: number; readonly capacity: number };
  /** Messages of this run that the broker would not take. */
  readonly refused: number;
  /** Messages of QoS 0 that could not be sent. */
  readonly unsent: number;
  /** Messages that came while their handler was too far behind. */
  readonly dropped: number;
}

type Outcome = Effect<void, MqttError>;

export interface Mqtt {
  /** Returns when the message is on the disk. From there it is sent in order, at least once. */
  publish(topic: string, payload: MqttPayload, options?: PublishOptions): Outcome;
  /** The handler runs in a thread of its own, for one message at a time. It replaces the filter's last. */
  subscribe(filter: string, handler: MqttHandler): Outcome;
  unsubscribe(filter: string): Outcome;
  /** What the broker is to publish when the app or its connection ends. */
  setWill(topic: string, payload: MqttPayload, options?: WillOptions): Outcome;
  status(): Effect<MqttStatus>;
}

export const MQTT: Brick<Mqtt> = {
  id: "arduino:mqtt",
  load: () => import("./workings.ts"),
  check: async (setup) => (await import("./settings.ts")).problemsOf(setup),
};

export const mqtt: Mqtt = {
  publish: brickCall(MQTT, "mqtt.publish", (running, caller, topic, payload, options) => {
    caller.asThread("publish");
    return running.publish(topic, payload, options);
  }),
  subscribe: brickCall(MQTT, "mqtt.subscribe", (running, _, filter, handler) =>
    running.subscribe(filter, handler),
  ),
  unsubscribe: brickCall(MQTT, "mqtt.unsubscribe", (running, _, filter) =>
    running.unsubscribe(filter),
  ),
  setWill: brickCall(MQTT, "mqtt.setWill", (running, _, topic, payload, options) =>
    running.setWill(topic, payload, options),
  ),
  status: brickCall(MQTT, "mqtt.status", (running) => running.status()),
};

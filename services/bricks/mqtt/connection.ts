/**
 * One connection to the broker, with a clean session. The library's own reconnection and stores are
 * not used: they would resend from memory what the outbox resends from the disk.
 */
import type { Socket } from "node:net";
import { connect, type IClientOptions, type MqttClient, ReasonCodes } from "mqtt";
import { systemCause } from "../../files/input-error.ts";
import type { Publication } from "./message.ts";
import type { Broker } from "./settings.ts";
import type { Subscription } from "./subscription.ts";

const KEEPALIVE_SECONDS = 30;
const CONNECT_MILLIS = 15_000;
const MOST_IN_FLIGHT = 32;
const MOST_PACKET_BYTES = 1024 * 1024;
/** Of a PUBLISH with QoS 0 and no properties. */
const MOST_HEADER_BYTES = 8;
const MOST_UNWRITTEN_BYTES = 1024 * 1024;

export interface Ending {
  readonly reason: string;
  /** MQTT's reason code, or Node's name of the error. */
  readonly code?: number | string | undefined;
}

export interface ConnectionPlan {
  readonly broker: Broker;
  readonly clientId: string;
  readonly version: 4 | 5;
  readonly will: Publication | undefined;
  onOpen(): void;
  /** Nothing more is read or acknowledged until `proceed` is called. */
  onMessage(message: Publication, subscriptionIds: number[], proceed: () => void): void;
  /** Called once, and last. */
  onEnd(ending: Ending): void;
}

function endingOf(error: Error & { code?: number | string; reason?: string }): Ending {
  const code = error.code ?? (error.message.endsWith("timeout") ? "ETIMEDOUT" : undefined);
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const text = error.reason ?? systemCause(cause);
  return {
    reason: text.replace(/^(Connection refused|Publish error|Publish refused): /, ""),
    code,
  };
}

export class Connection {
  readonly #plan: ConnectionPlan;
  readonly #client: MqttClient;
  #state: "opening" | "open" | "closing" | "ended" = "opening";

  constructor(plan: ConnectionPlan) {
    const { broker, clientId, version, will } = plan;
    const options: IClientOptions = {
      ...broker,
      clientId,
      protocolVersion: version,
      rejectUnauthorized: true,
      keepalive: KEEPALIVE_SECONDS,
      connectTimeout: CONNECT_MILLIS,
      reconnectPeriod: 0,
      resubscribe: false,
      writeCache: false,
      properties: { maximumPacketSize: MOST_PACKET_BYTES },
      ...(will && { will: { ...will, qos: 1 } }),
    };
    this.#plan = plan;
    this.#client = connect(options)
      .on("connect", () => {
        if (this.#state === "ended") return;
        this.#state = "open";
        plan.onOpen();
      })
      .on("error", (error) => this.end(endingOf(error)))
      .on("disconnect", ({ reasonCode: code = 0 }) =>
        this.end({ reason: ReasonCodes[code as 0] || "it said goodbye", code }),
      )
      .on("close", () => this.end({ reason: "it closed the connection" }));
    (this.#client.stream as Socket).setNoDelay(true);
    this.#client.handleMessage = ({ topic, payload, retain, properties }, proceed) => {
      if (this.#state === "ended") return;
      const ids = [properties?.subscriptionIdentifier ?? []].flat();
      // A copy, so that a queued message does not keep all that was read with it.
      plan.onMessage({ topic, payload: Buffer.from(payload), retain }, ids, proceed);
    };
  }

  /** Whether it takes messages. One that is closing only awaits the answers to those in flight. */
  get isOpen(): boolean {
    return this.#state === "open";
  }

  /** How many messages may await their acknowledgement. */
  get window(): number {
    return Math.min(MOST_IN_FLIGHT, this.#client.serverProperties?.receiveMaximum ?? Infinity);
  }

  /** With QoS 1. No answer comes once the connection has ended. */
  send({ topic, payload, retain }: Publication, onAnswer: (refusal?: Ending) => void): void {
    this.#client.publish(topic, payload, { qos: 1, retain }, (error) => {
      // The library fails what is in flight just before it tells why it hangs up.
      if (error?.message === "Connection closed" || this.#state === "ended") return;
      onAnswer(error ? endingOf(error) : undefined);
    });
  }

  /** With QoS 0. Says whether it went. */
  sendOnce({ topic, payload, retain }: Publication): boolean {
    if (!this.isOpen || (this.#client.stream as Socket).writableLength > MOST_UNWRITTEN_BYTES)
      return false;
    // The library discards without a word what the broker has said that it does not take.
    const { retainAvailable = true, maximumPacketSize = Infinity } =
      this.#client.serverProperties ?? {};
    const bytes = MOST_HEADER_BYTES + Buffer.byteLength(topic) + payload.length;
    if (bytes > maximumPacketSize || (retain && !retainAvailable)) return false;
    this.#client.publish(topic, payload, { qos: 0, retain });
    return true;
  }

  subscribe({ id, filter }: Subscription, onRefusal: (reason: string) => void): void {
    const hasIds = this.#client.serverProperties?.subscriptionIdentifiersAvailable !== false;
    const properties = hasIds ? { subscriptionIdentifier: id } : {};
    this.#client.subscribe(filter, { qos: 1, properties }, (error) => {
      if (error && this.isOpen) onRefusal(error.message.replace("Subscribe error: ", ""));
    });
  }

  unsubscribe(filter: string): void {
    this.#client.unsubscribe(filter);
  }

  /** Writes what is left, and hangs up. The broker publishes the will, if there is one. */
  close(): void {
    if (!this.isOpen) {
      this.end({ reason: "closed" });
      return;
    }
    this.#state = "closing";
    if (this.#plan.will === undefined) this.#client.end();
    else this.#client.stream.end();
  }

  end(ending: Ending): void {
    if (this.#state === "ended") return;
    this.#state = "ended";
    this.#client.end(true);
    this.#client.stream.destroy();
    this.#plan.onEnd(ending);
  }
}

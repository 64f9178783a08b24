import { formatTcpAddress } from "../../router/address.ts";
import type { BrickContext } from "../brick.ts";
import type { Ending } from "./connection.ts";
import type { MqttStatus } from "./mqtt.ts";
import type { Broker } from "./settings.ts";

const FIRST_DELAY_MILLIS = 500;
const LONGEST_DELAY_MILLIS = 30_000;
/** A connection that ends sooner does not reset the back-off. */
const STEADY_MILLIS = 30_000;
const MOST_TOLD_LOSSES = 3;

function adviceOn({ code }: Ending): string | undefined {
  if (/^(4|5|134|135)$/.test(String(code))) return "check MQTT_USERNAME and MQTT_PASSWORD";
  if (/^(2|133)$/.test(String(code))) return "check MQTT_CLIENT_ID";
  if (/^ERR_SSL/.test(String(code))) return "check MQTT_URL, MQTT_CERT and MQTT_KEY";
  if (/CERT|SIGNATURE/.test(String(code))) return "check MQTT_CA, MQTT_URL and the board's clock";
  return typeof code === "number" ? "it is tried again" : undefined;
}

/** How the connection fares: what the log is told of that, and when to try again. */
export class Health {
  state: MqttStatus["state"] = "connecting";
  reason: string | undefined;
  readonly #log: BrickContext["log"];
  readonly #broker: string;
  readonly #clientId: string;
  /** The troubles that have been logged since the last connection. */
  readonly #told = new Set<string>();
  #failures = 0;
  #losses = 0;
  #steadying: NodeJS.Timeout | undefined;

  constructor({ log }: BrickContext, broker: Broker, clientId: string) {
    this.#log = log;
    this.#broker = `the broker ${formatTcpAddress(broker)}`;
    this.#clientId = clientId;
  }

  opened(waiting: number): void {
    const backlog = waiting > 0 ? `, with ${waiting} in the outbox` : "";
    if (this.#losses < MOST_TOLD_LOSSES && this.state !== "connected")
      this.#log("info", `connected to ${this.#broker} as ${this.#clientId}${backlog}`);
    this.state = "connected";
    this.reason = undefined;
    this.#told.clear();
    this.stop();
    this.#steadying = setTimeout(() => {
      if (this.#losses >= MOST_TOLD_LOSSES)
        this.#log("info", `the connection to ${this.#broker} is steady again`);
      this.#failures = this.#losses = 0;
    }, STEADY_MILLIS);
  }

  /** Gives the milliseconds until the next attempt. They vary, so that a fleet does not return at once. */
  ended(ending: Ending, isExplained: boolean): number {
    const wasConnected = this.state === "connected";
    const advice = wasConnected ? undefined : adviceOn(ending);
    this.state = advice === undefined ? "offline" : "refused";
    this.reason = ending.reason;
    this.stop();
    if (wasConnected) this.#lost(ending);
    else if (advice !== undefined)
      this.#tell(advice, `no access to ${this.#broker}: ${ending.reason}; ${advice}`);
    else this.#tell("offline", `cannot reach ${this.#broker}: ${ending.reason}; trying on`);

    if (isExplained) this.#failures = 0;
    const ceiling = Math.min(LONGEST_DELAY_MILLIS, FIRST_DELAY_MILLIS * 2 ** this.#failures++);
    return (ceiling * (1 + Math.random())) / 2;
  }

  stop(): void {
    clearTimeout(this.#steadying);
  }

  #lost({ reason }: Ending): void {
    if (++this.#losses < MOST_TOLD_LOSSES)
      this.#log("warn", `lost ${this.#broker}: ${reason}; messages wait in the outbox`);
    else if (this.#losses === MOST_TOLD_LOSSES)
      this.#log(
        "warn",
        `keeps losing ${this.#broker}: ${reason}; see its log, and that no other client is ${this.#clientId}`,
      );
    this.#told.add("offline");
  }

  #tell(trouble: string, message: string): void {
    if (!this.#told.has(trouble)) this.#log(this.state === "refused" ? "error" : "warn", message);
    this.#told.add(trouble);
  }
}

/** Turns what a probe sees into the events of a test. */
import type { Group } from "../../boards/schema.ts";
import type { I2cMessage } from "../../drivers/ports.ts";
import type { Activity, PortCall, PortSignal } from "../../services/probe/activity.ts";
import type { Outputs } from "../../services/probe/outputs.ts";
import type { RuntimeEvent } from "../../services/supervisor/events.ts";
import type { System } from "../system.ts";
import type { BoardEvent } from "./events.ts";

/** The probe only lends its bytes. */
function copyOf(bytes: unknown): Uint8Array {
  return bytes instanceof Uint8Array ? new Uint8Array(bytes) : new Uint8Array();
}

function fromPort(
  activity: PortCall | PortSignal,
  group: Group | undefined,
  { leds, pins }: Outputs,
): BoardEvent | undefined {
  const { t, device, args } = activity;
  const call = activity.event === "port" ? activity : undefined;
  const error = call?.error?.code;
  const transfer = (wrote: unknown, read: unknown, address?: number): BoardEvent => {
    return {
      event: "transfer",
      t,
      device,
      address,
      wrote: copyOf(wrote),
      read: copyOf(read),
      error,
    };
  };
  if (group === "gpio") {
    const pin = `${device}.${args[0]}`;
    const { level, duty } = pins.get(pin) ?? {};
    return { event: "pin", t, device: pin, level, duty };
  }
  switch (`${group} ${activity.event === "port" ? activity.operation : activity.signal}`) {
    case "leds write":
      return { event: "led", t, device, color: leds.get(device) ?? "off" };
    case "matrices draw":
      return error === undefined
        ? { event: "matrix", t, device, frame: copyOf(args[0]) }
        : undefined;
    case "i2c transfer": {
      const messages = args[0] as readonly I2cMessage[];
      const written = messages.flatMap((message) => ("write" in message ? [message.write] : []));
      return transfer(Buffer.concat(written), call?.result, messages[0]?.address);
    }
    case "spi transfer":
    case "serial write":
      return transfer(args[0], call?.result);
    case "serial receive":
      return transfer(undefined, args[0]);
    default:
      return undefined;
  }
}

/** Returns the way to stop. */
export function observe(
  { board, probe, listeners, replay }: System,
  onEvent: (event: BoardEvent) => void,
): () => void {
  const groups = new Map((replay ?? board).devices.map(({ name, group }) => [name, group]));
  const eventOf = (activity: Activity): BoardEvent | undefined => {
    if (activity.event === "rpc") return { ...activity, payload: copyOf(activity.payload) };
    if (activity.event !== "port" && activity.event !== "signal") return undefined;
    return fromPort(activity, groups.get(activity.device), probe.outputs);
  };
  const unwatch = probe.watch((activity) => {
    const event = eventOf(activity);
    if (event !== undefined) onEvent(event);
  });
  const onRuntimeEvent = (event: RuntimeEvent): void => {
    const { difference, summary } = replay?.outcome ?? {};
    const isVerdict =
      difference !== undefined && event.event === "log" && event.message === summary;
    onEvent(
      isVerdict
        ? { event: "state", t: event.t, app: difference.app, state: "failed", reason: summary }
        : event,
    );
  };
  listeners.add(onRuntimeEvent);
  return () => {
    unwatch();
    listeners.delete(onRuntimeEvent);
  };
}

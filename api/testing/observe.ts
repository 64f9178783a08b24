/** Picks what a test sees out of all that a board does. */
import type { Group } from "../../boards/schema.ts";
import type { I2cMessage } from "../../drivers/ports.ts";
import type { OnEnd } from "../../services/probe/probe.ts";
import type { RuntimeEvent } from "../../services/supervisor/events.ts";
import type { System } from "../system.ts";
import type { Sighting } from "./events.ts";

/** The probe only lends its bytes. */
function copyOf(bytes: unknown): Uint8Array {
  return bytes instanceof Uint8Array ? new Uint8Array(bytes) : new Uint8Array();
}

function sentOn(
  group: Group | undefined,
  sent: unknown,
): { wrote: Uint8Array; address?: number | undefined } {
  if (group !== "i2c") return { wrote: copyOf(sent) };
  const messages = sent as readonly I2cMessage[];
  const written = messages.flatMap((message) => ("write" in message ? [message.write] : []));
  return { wrote: copyOf(Buffer.concat(written)), address: messages[0]?.address };
}

/** Returns the way to stop. */
export function observe(
  { board, probe, listeners, replay }: System,
  onSighting: (sighting: Sighting) => void,
): () => void {
  const groups = new Map((replay ?? board).devices.map(({ name, group }) => [name, group]));
  const unfollow = probe.follow(({ device, operation, args: [sent] }) => {
    const group = groups.get(device);
    const isSerialWrite = group === "serial" && operation === "write";
    if (!isSerialWrite && operation !== "transfer") return undefined;
    const transfer = { event: "transfer", device, ...sentOn(group, sent) } as const;
    const end: OnEnd = ({ result, error }) =>
      onSighting({ ...transfer, t: probe.now, read: copyOf(result), error: error?.code });
    // Bytes may be answered before the last of them has left.
    if (isSerialWrite) end({});
    return isSerialWrite ? undefined : end;
  });
  const unwatch = probe.watch((activity) => {
    if (activity.event === "rpc") onSighting({ ...activity, payload: copyOf(activity.payload) });
    else if (activity.event === "signal") {
      const { t, device, signal, args } = activity;
      if (signal === "receive")
        onSighting({
          event: "transfer",
          t,
          device,
          wrote: new Uint8Array(),
          read: copyOf(args[0]),
        });
    } else if (activity.event !== "inference") onSighting(activity);
  });
  const onRuntimeEvent = (event: RuntimeEvent): void => {
    const { difference, summary } = replay?.outcome ?? {};
    const isVerdict =
      difference !== undefined && event.event === "log" && event.message === summary;
    onSighting(
      isVerdict ? { event: "difference", t: event.t, app: difference.app, reason: summary } : event,
    );
  };
  listeners.add(onRuntimeEvent);
  return () => {
    unfollow();
    unwatch();
    listeners.delete(onRuntimeEvent);
  };
}

/** What the system calls of all ports share. A driver runs in the app, and reaches its port through these. */
import type { Effect } from "effect/Effect";
import type { Caller } from "../../kernel/caller.ts";
import type { ObjectType } from "../../kernel/syscall/objects.ts";
import { checkDriverOperation, checkName } from "../../kernel/syscall/permissions.ts";
import { deviceSyscall } from "../../kernel/syscall/table.ts";
import type { Port } from "../ports.ts";

/** A call on a device that the app lists under `uses:`. Any back end may block, so it needs a thread. */
export function portCall<Device extends Port, Args extends unknown[], A, E>(
  name: string,
  type: ObjectType<string, Device>,
  entry: (use: { port: Device; caller: Caller; label: string }, ...args: Args) => Effect<A, E>,
): (device: string, ...args: Args) => Effect<A, E> {
  return deviceSyscall(name, (caller: Caller, device: string, ...args: Args): Effect<A, E> => {
    const { value, label } = checkName(caller, device, type.kind);
    checkDriverOperation(value as Device, label, "check");
    caller.asThread(`wait for ${label}`);
    return entry({ port: value as Device, caller, label }, ...args);
  });
}

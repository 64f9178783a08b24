/** An MCU waits for its answer without a limit, so the router sets one. */
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";

/** Six times what the clients on Linux wait, so that a handler which is only slow still gets its answer through. */
export const DEADLINE_SECONDS = 60;

/** Calls `expire` when a call's time is up. Gives the way to prevent that. */
export type Deadline = (expire: () => void) => () => void;

export function deadlineOn(kernel: Kernel): Deadline {
  return (expire) => {
    const alarm = new Alarm(expire);
    kernel.arm(alarm, kernel.clock.now() + DEADLINE_SECONDS * 1e6);
    return () => kernel.disarm(alarm);
  };
}

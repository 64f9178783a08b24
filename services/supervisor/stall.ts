import type { Kernel } from "../../kernel/kernel.ts";
import type { Thread } from "../../kernel/thread.ts";

function describeWait(thread: Thread): string {
  if (thread.isSuspended) return `${thread.label} is suspended`;
  if (thread.state === "new") return `${thread.label} has not been started`;
  const purposes = new Set(thread.waits.map(({ purpose }) => purpose));
  return `${thread.label} waits ${[...purposes].join(" and ") || "on Effect.never, a Deferred or the like"}`;
}

/** Who in this app waits on what. */
export function describeStall(kernel: Kernel, app: string): string {
  const domain = [...kernel.domains].findLast(({ name }) => name === app);
  const threads = [...(domain?.threads ?? [])].filter(({ isHelper }) => !isHelper);
  return `every thread waits, and nothing can wake one: ${threads.map(describeWait).join("; ")}`;
}

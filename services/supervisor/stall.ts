import type { Kernel } from "../../kernel/kernel.ts";
import type { Thread } from "../../kernel/thread.ts";

function describeWait(thread: Thread): string {
  if (thread.isSuspended) return `${thread.label} is suspended`;
  if (thread.state === "new") return `${thread.label} has not been started`;
  const purposes = new Set(thread.waits.map(({ purpose }) => purpose));
  return `${thread.label} waits ${[...purposes].join(" and ") || "on Effect.never, a Deferred or the like"}`;
}

/** Who in this app waits on what. Nothing if it only idles until the end of a run that has one. */
export function describeStall(kernel: Kernel, app: string, isLimited: boolean): string | undefined {
  const domain = [...kernel.domains].findLast(({ name }) => name === app);
  if (domain?.awaitsVisitors)
    return isLimited
      ? undefined
      : "it waits for a page, and none connects in virtual time; give the run an end with --for";
  const threads = [...(domain?.threads ?? [])].filter(({ isHelper }) => !isHelper);
  return `every thread waits, and nothing can wake one: ${threads.map(describeWait).join("; ")}`;
}

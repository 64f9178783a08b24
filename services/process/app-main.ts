/** An app's own process: a kernel for its private threads and objects, linked to the runtime's. */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { queueCensus, threadCensus } from "../../kernel/census.ts";
import { Completion } from "../../kernel/completion.ts";
import { Kernel } from "../../kernel/kernel.ts";
import { LogThrottle } from "../logs/throttle.ts";
import type { Attempt } from "../supervisor/part.ts";
import { threadPart } from "../supervisor/script-part.ts";
import { captureStrays } from "../supervisor/strays.ts";
import { EventTracer } from "../trace/trace-events.ts";
import { AppChannel } from "./app-channel.ts";
import { type Launch, MOST_THREADS_REPORTED } from "./protocol.ts";
import { ChannelUplink } from "./uplink.ts";

const TRACE_BATCH = 512;
/** A process that is killed loses no more of its trace than this. */
const TRACE_DELAY_MILLIS = 5;
/** The runtime cuts a reason shorter still. */
const MOST_REASON_LENGTH = 64 * 1024;

function sendBeat(channel: AppChannel, uplink: ChannelUplink, kernel: Kernel, app: string): void {
  const { heapUsed, external } = process.memoryUsage();
  const domains = [...kernel.domains].filter(({ name }) => name === app);
  const threads = domains
    .flatMap((domain) => [...domain.threads])
    // A running thread's time is booked at the end of its turn, and its waits at once.
    .map((thread) => ({ thread, busy: Math.max(0, thread.busy - uplink.waitedBy(thread)) }))
    .sort((left, right) => right.busy - left.busy)
    .slice(0, MOST_THREADS_REPORTED)
    .map(({ thread, busy }) => ({ ...threadCensus(thread), busy }));
  const queues = domains
    .flatMap(({ objects }) => queueCensus(objects))
    .slice(0, MOST_THREADS_REPORTED);
  channel.send({ type: "beat", memory: heapUsed + external, threads, queues });
}

/** Returns the way to send what is left. */
function traceTo(channel: AppChannel, kernel: Kernel, share: number): () => void {
  const batch: string[] = [];
  const flush = (): void =>
    channel.send({ type: "trace", events: `[${batch.splice(0).join(",")}]` });
  const delayed = setTimeout(flush, TRACE_DELAY_MILLIS);
  const collect = (event: string): void => {
    const length = batch.push(event);
    if (length === 1) delayed.refresh();
    else if (length === TRACE_BATCH) flush();
  };
  kernel.tracer = new EventTracer(kernel, collect, share);
  return flush;
}

/** Runs the app that the runtime sends, and exits. `api` is what the app gets when it imports "brezza". */
export async function runAppProcess(api: object): Promise<never> {
  const { exit } = process;
  const channel = new AppChannel();
  const launch = channel.receive() as Launch;
  const { name, priority, source, bricks, graceMillis } = launch;

  const kernel = new Kernel(launch);
  const uplink = new ChannelUplink(channel);
  kernel.uplink = uplink;
  for (const [objectName, kind] of launch.named) kernel.publish(uplink.standIn(objectName, kind));
  const uses = launch.uses.flatMap((used) => kernel.named.get(used) ?? []);
  const flushTrace =
    launch.traceShare === undefined ? undefined : traceTo(channel, kernel, launch.traceShare);

  const beat = (): void => sendBeat(channel, uplink, kernel, name);
  setInterval(beat, launch.beatMillis);
  uplink.beforeCall = (call) => call === "cpuLoad.sample" && beat();

  // Throttled here too, so that a flood costs the runtime nothing.
  const throttle = new LogThrottle(kernel, {
    log: (level, message) => channel.send({ type: "log", level, message }),
    dropped: (count) => channel.send({ type: "dropped", count }),
  });
  const ending = new Completion("for the app to end");
  const fault = (reason: string): void => {
    throttle.flush();
    channel.send({ type: "fault", reason: reason.slice(0, MOST_REASON_LENGTH) });
    ending.complete(Exit.void);
  };
  const attempt: Attempt = {
    graceMillis,
    log: (level, message) => throttle.log(level, message),
    dropped: (count) => throttle.dropped(count),
    fault,
    giveUp: fault,
    finish: () => {
      if (!ending.isDone) channel.send({ type: "finished" });
      ending.complete(Exit.void);
    },
    overstayed: (reason) => channel.send({ type: "overstayed", reason }),
    setPid: () => {},
  };
  let wasTerminated = false;
  process.on("SIGTERM", () => {
    wasTerminated = true;
    ending.complete(Exit.void);
  });
  captureStrays(kernel, attempt.log);

  const part = threadPart({ kernel, name, priority, uses, source, bricks, api }, () =>
    channel.send({ type: "loaded" }),
  );
  await kernel.run(Effect.andThen(part.start(attempt), ending.wait()));
  throttle.flush();
  flushTrace?.();
  // The runtime tells from this whether somebody else has stopped the app.
  if (wasTerminated)
    process.on("exit", () => process.removeAllListeners("SIGTERM").kill(process.pid, "SIGTERM"));
  return exit(0);
}

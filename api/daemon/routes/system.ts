/** The daemon's version and folders, and how busy the machine is. */
import { statfs } from "node:fs/promises";
import { cpus, freemem, totalmem } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { Hono } from "hono";
import manifest from "../../../package.json" with { type: "json" };
import type { AppIds } from "../../../services/apps/ids.ts";
import type { OnNode } from "../http/request.ts";
import type { EventStream, Streams } from "../http/streams.ts";

const FIRST_SAMPLE_MILLIS = 200;
const SAMPLE_MILLIS = 5000;
const SAMPLES_A_DISK_REPORT = 6;

function cpuTimes(): { busy: number; all: number } {
  const sum = { busy: 0, all: 0 };
  for (const { idle, user, nice, sys, irq } of cpus().map(({ times }) => times)) {
    sum.busy += user + nice + sys + irq;
    sum.all += user + nice + sys + irq + idle;
  }
  return sum;
}

async function reportDisk(stream: EventStream, path: string): Promise<void> {
  const disk = await statfs(path).catch(() => undefined);
  if (disk === undefined) return;
  const { blocks, bfree, bsize } = disk;
  stream.send("disk", { path, used: (blocks - bfree) * bsize, total: blocks * bsize });
}

async function reportResources(stream: EventStream, disks: readonly string[]): Promise<never> {
  let before = cpuTimes();
  for (let sample = 0; ; sample++) {
    await delay(sample === 0 ? FIRST_SAMPLE_MILLIS : SAMPLE_MILLIS, undefined, {
      signal: stream.signal,
    });
    const now = cpuTimes();
    stream.send("cpu", {
      used_percent: (100 * (now.busy - before.busy)) / (now.all - before.all || 1),
    });
    before = now;
    stream.send("mem", { used: totalmem() - freemem(), total: totalmem() });
    if (sample % SAMPLES_A_DISK_REPORT === 0)
      for (const path of disks) await reportDisk(stream, path);
  }
}

export function systemRoutes(ids: AppIds, streams: Streams, stateFolder: string): Hono<OnNode> {
  const directories = { data: stateFolder, apps: ids.apps, examples: ids.examples.at(-1) };
  return new Hono<OnNode>()
    .get("/version", (context) => context.json({ version: manifest.version }))
    .get("/config", (context) => context.json({ directories, python_runner: "" }))
    .get("/system/resources", (context) =>
      streams.events(context, (stream) => reportResources(stream, ["/", ids.apps])),
    );
}

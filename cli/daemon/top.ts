import { setTimeout as delay } from "node:timers/promises";
import { DaemonClient } from "../../api/daemon/client.ts";
import type { Top } from "../../api/daemon/routes/own.ts";
import type { CpuLoad } from "../../api/runtime-api.ts";
import { formatSize } from "../../services/files/sizes.ts";
import { print } from "../print.ts";
import { table } from "../text.ts";
import type { CpuLoadSettings, TopSettings } from "./commands.ts";

const CLEAR_SCREEN = "\x1b[H\x1b[J";
const LEAST_INTERVAL_MILLIS = 100;

function percent(load: number, digits = 1): string {
  return `${(load / 1000).toFixed(digits)} %`;
}

function section(titles: readonly string[], rows: readonly (readonly unknown[])[]): string {
  return rows.length === 0 ? "" : `\n${table([titles, ...rows])}`;
}

function describe({ version, uptime, load, memory, apps, threads, queues }: Top): string {
  const hours = Math.floor(uptime / 3_600_000);
  return [
    `brezza ${version}, up ${hours}:${new Date(uptime).toISOString().slice(14, 19)}, CPU ${percent(load)} of a core, ${formatSize(memory)}\n`,
    section(
      ["APP", "STATE", "PID", "RESTARTS", "CPU", "MEMORY", ""],
      apps.map((app) => [
        app.app,
        app.state,
        app.pid,
        app.restarts,
        percent(app.load),
        app.memory && formatSize(app.memory),
        app.reason,
      ]),
    ),
    section(
      ["QUEUE", "OF", "KIND", "HOLDS"],
      queues.map(({ name, app, kind, used, capacity }) => [
        name,
        app ?? "(shared)",
        kind,
        capacity === null ? used : `${used} of ${capacity}`,
      ]),
    ),
    section(
      ["THREAD", "OF", "PRIORITY", "CPU", "STATE"],
      threads.map(({ thread, app, priority, load, state }) => [
        thread,
        app,
        priority,
        percent(load),
        state,
      ]),
    ),
  ].join("");
}

function toScreen(text: string): string {
  const { rows = 24, columns = 80 } = process.stdout;
  const lines = text.split("\n").slice(0, (rows || 24) - 1);
  return `${CLEAR_SCREEN}${lines.map((line) => line.slice(0, columns || 80)).join("\n")}\n`;
}

export async function top(settings: TopSettings): Promise<void> {
  const daemon = new DaemonClient(settings.state);
  const isScreen = process.stdout.isTTY === true && settings.format !== "json";
  const repeats = !(settings.once ?? (!isScreen && settings.interval === undefined));
  do {
    const now = await daemon.call<Top>("GET", "top");
    print(settings, now, isScreen && repeats ? toScreen(describe(now)) : describe(now));
    if (repeats) await delay(Math.max(LEAST_INTERVAL_MILLIS, settings.interval ?? 1000));
  } while (repeats && !process.stdout.errored);
}

export async function cpuLoad(resets: boolean, settings: CpuLoadSettings): Promise<void> {
  const daemon = new DaemonClient(settings.state);
  if (resets) return print(settings, await daemon.call("DELETE", "cpu-load"), "");
  const result = await daemon.call<CpuLoad>("GET", "cpu-load");
  const shares = result.apps
    .filter(({ load }) => load > 0)
    .map(({ app, load }) => [app, percent(load, 3)]);
  print(
    settings,
    result,
    `CPU load ${percent(result.load, 3)} over ${(result.period / 1000).toFixed(1)} s\n${section(["APP", "CPU"], shares)}`,
  );
}

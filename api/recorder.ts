/** `--record`: writes down what the probe sees, and when apps start and stop. */
import type { Board } from "../boards/board.ts";
import type { BoardFile } from "../boards/board-file.ts";
import { factsOf } from "../boards/recorded-ports.ts";
import type { Edge } from "../drivers/ports.ts";
import type { Activity, PortSignal } from "../services/probe/activity.ts";
import { type Entry, FORMAT, hex, VERSION } from "../services/recording/format.ts";
import { createRecording, RecordingWriter } from "../services/recording/writer.ts";
import { RUNTIME_NAME } from "../services/supervisor/events.ts";
import type { BootOptions } from "./runtime-api.ts";
import type { System } from "./system.ts";

export interface Recorder {
  /** Resolves when all is in the file, or the disk has been given up on. */
  close(): Promise<void>;
}

/** Without a seed, the apps' random numbers could not be drawn again. */
export function seeded(options: BootOptions): BootOptions {
  if (options.seed !== undefined || options.virtualTime) return options;
  return { ...options, seed: Math.floor(Math.random() * 2 ** 48) };
}

function signalEntry({
  t,
  signal: event,
  device,
  args: [first, second],
}: PortSignal): Entry | undefined {
  switch (event) {
    case "edge":
      return { t, event, device, line: first as string, ...(second as Edge) };
    case "receive":
      return { t, event, device, bytes: hex(first as Uint8Array) };
    case "lineError":
      return { t, event, device, mask: first as number };
    case "lost":
      return { t, event, device, cause: first as string };
    default:
      return undefined;
  }
}

function entryOf(activity: Activity): Entry | undefined {
  if (activity.event === "signal") return signalEntry(activity);
  if (activity.event !== "rpc") return undefined;
  const { t, kind, caller, provider, id, method, payload } = activity;
  return { t, event: kind, caller, provider, id, method, payload: hex(payload) };
}

/** Throws an `InputError` if the file cannot be made. */
export function record(
  {
    kernel,
    supervisor,
    probe,
    listeners,
    options,
  }: Pick<System, "kernel" | "supervisor" | "probe" | "listeners" | "options">,
  board: Board,
  { spec }: BoardFile,
): Recorder {
  const path = options.record as string;
  const disk = createRecording(path, {
    format: FORMAT,
    version: VERSION,
    board: board.name,
    appLabName: board.appLabName,
    properties: spec.properties,
    seed: kernel.seed as number,
    epoch: Math.round(kernel.clock.wallMillis() - probe.now),
    virtualTime: kernel.clock.isVirtual,
    devices: board.devices.map(factsOf),
  });
  const writer = new RecordingWriter(disk, (news) =>
    supervisor.log(RUNTIME_NAME, "warn", `the recording in ${path} ${news}`),
  );

  let calls = 0;
  probe.follow(({ by, device, operation, args }) => {
    const id = ++calls;
    writer.add({ t: probe.now, event: "port", id, by, device, operation, args });
    return ({ result, error }) => writer.add({ t: probe.now, event: "done", id, result, error });
  });
  probe.watch((activity) => {
    const entry = entryOf(activity);
    if (entry !== undefined) writer.add(entry);
  });
  listeners.add((event) => {
    if (event.event !== "state") return;
    writer.add({ t: probe.now, event: "state", app: event.app, state: event.state });
    // What has led to a fault is what the recording is for.
    if (event.reason !== undefined) writer.flush();
  });
  return { close: () => writer.close(probe.now) };
}

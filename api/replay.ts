/** `--replay`: a recording in place of the board, and the verdict on the apps that run against it. */
import { dirname } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as v from "valibot";
import type { BoardFile } from "../boards/board-file.ts";
import { TYPES } from "../boards/builders.ts";
import { playedPort } from "../boards/recorded-ports.ts";
import { boardSchema } from "../boards/schema.ts";
import { TAPPED } from "../boards/tapped-ports.ts";
import type { Port } from "../drivers/ports.ts";
import { Alarm } from "../kernel/alarms.ts";
import { Completion } from "../kernel/completion.ts";
import type { KernelOptions } from "../kernel/kernel.ts";
import { namedObject, type ObjectType } from "../kernel/syscall/objects.ts";
import { InputError } from "../services/files/input-error.ts";
import { type App, PYTHON_ENTRY } from "../services/manifest/app-folder.ts";
import { Tap } from "../services/probe/tap.ts";
import { flatten } from "../services/properties/flatten.ts";
import { Expectations } from "../services/recording/expectations.ts";
import type { DeviceFacts, Entry } from "../services/recording/format.ts";
import {
  type Difference,
  describeDifference,
  type ReplayOutcome,
  seconds,
} from "../services/recording/outcome.ts";
import { PlayedApp } from "../services/recording/played-app.ts";
import { PlayedDevices } from "../services/recording/played-devices.ts";
import { PlayedPeers } from "../services/recording/played-peers.ts";
import { type Recording, readRecording } from "../services/recording/reader.ts";
import { type Place, Timeline } from "../services/recording/timeline.ts";
import { RUNTIME_NAME } from "../services/supervisor/events.ts";
import type { Part } from "../services/supervisor/part.ts";
import type { BootOptions } from "./runtime-api.ts";
import type { System } from "./system.ts";

type Host = Pick<System, "kernel" | "supervisor" | "probe" | "listeners" | "router">;

/** In microseconds. More than jitter, as a rule. */
const NOTABLE_LEAD = 100_000;
const ENDINGS = {
  end: "the end of the recording",
  torn: "where the recording breaks off",
  gap: "the recording's first gap",
  stopped: "where the replay was stopped",
};

export class Replay {
  outcome: ReplayOutcome | undefined;
  readonly #host: Host;
  readonly #recording: Recording;
  readonly #recordedApps: ReadonlySet<string>;
  readonly #timeline: Timeline;
  readonly #expectations: Expectations;
  readonly #devices: PlayedDevices;
  readonly #peers: PlayedPeers;
  readonly #apps = new Map<string, PlayedApp>();
  readonly #over = new Completion("for the end of the replay");
  #hasBegun = false;

  constructor(host: Host, recording: Recording) {
    const { kernel, probe, router, listeners } = host;
    const { header, entries } = recording;
    this.#host = host;
    this.#recording = recording;
    this.#recordedApps = new Set(
      entries.flatMap(({ entry }) => (entry.event === "state" ? entry.app : [])),
    );
    this.#timeline = new Timeline(kernel);
    this.#expectations = new Expectations(
      kernel,
      this.#timeline,
      !header.virtualTime,
      (difference) => this.#finish("difference", difference),
    );
    this.#devices = new PlayedDevices(header.devices, this.#timeline, this.#expectations);
    this.#peers = new PlayedPeers(kernel, router, this.#timeline, this.#expectations);
    for (const device of header.devices) {
      const { name, group } = device;
      const port = TAPPED[group](playedPort(device, this.#devices) as never, new Tap(probe, name));
      kernel.publish(namedObject(name, TYPES[group] as ObjectType<string, Port>, port));
    }
    probe.watch((activity) => activity.event === "rpc" && this.#peers.see(activity));
    listeners.add(({ event }) => event === "state" && this.#timeline.wake());
    // For a program that lets time pass by other means than `run`.
    kernel.arm(new Alarm(() => this.#begin()), 1);
  }

  get devices(): readonly DeviceFacts[] {
    return this.#recording.header.devices;
  }

  /** Gives the part that holds the app back until its time. Throws an `InputError`. */
  admit(app: App): Part {
    const { folder: name, path } = app;
    if (!this.#recordedApps.has(name))
      throw new InputError(
        path,
        `${this.#recording.path} has no app "${name}"; the folder must have the name of one that it has: ${[...this.#recordedApps].join(", ") || "none"}`,
      );
    if (app.has(PYTHON_ENTRY))
      throw new InputError(
        path,
        "Python keeps its own time; leave this app out, and the recording stands in for it",
      );
    if (this.#hasBegun)
      throw new InputError(path, "the replay has begun; start all its apps before it runs");
    const played = new PlayedApp(name, this.#host.supervisor, this.#timeline, this.#expectations);
    this.#apps.set(name, played);
    this.#peers.admit(name);
    return played.gate;
  }

  /** Blocks until the replay is over. */
  play(): Effect.Effect<void> {
    return Effect.suspend(() => {
      this.#begin();
      return this.#over.wait();
    });
  }

  cutShort(): void {
    this.#finish("stopped");
  }

  #begin(): void {
    if (this.#hasBegun || this.outcome !== undefined) return;
    this.#hasBegun = true;
    const { entries } = this.#recording;
    this.#peers.survey(entries.flatMap(({ entry }) => ("payload" in entry ? entry : [])));
    let place: Place = { line: 1, time: 0 };
    for (const { line, entry } of entries) {
      place = { line, time: Math.round(entry.t * 1000) };
      this.#learn(entry, place);
    }
    const apps = [...this.#apps.values()];
    for (const app of apps) app.rewind(place.time);
    const last = entries.at(-1)?.entry.event;
    this.#timeline.add({
      line: place.line,
      // The apps get to act on the last answer.
      time: place.time + 1,
      isReady: () => last !== "end" || !apps.some((app) => app.isStopping),
      play: () => this.#finish(last === "end" || last === "gap" ? last : "torn"),
    });
    this.#timeline.wake();
  }

  #learn(entry: Entry, place: Place): void {
    switch (entry.event) {
      case "state":
        this.#apps.get(entry.app)?.learn(entry.state, place);
        break;
      case "call":
      case "notify":
      case "reply":
        if (entry.event !== "reply") this.#apps.get(entry.caller)?.learnOfCall(place);
        this.#peers.learn(entry, place);
        break;
      case "gap":
      case "end":
        break;
      default:
        if (entry.event === "port") this.#apps.get(entry.by)?.learnOfCall(place);
        this.#devices.learn(entry, place, (app) => this.#apps.has(app));
    }
  }

  #finish(ending: ReplayOutcome["ending"], difference?: Difference): void {
    if (this.outcome !== undefined) return;
    const { supervisor, probe } = this.#host;
    const { matched, lead } = this.#expectations;
    const { path } = this.#recording;
    const early = lead < NOTABLE_LEAD ? "" : `; calls came up to ${seconds(lead / 1000)} early`;
    const summary =
      ending === "difference"
        ? describeDifference(path, difference as Difference)
        : `${path}: no difference in ${matched} transfer${matched === 1 ? "" : "s"} and ${seconds(probe.now)}, up to ${ENDINGS[ending]}${early}`;
    this.outcome = { ending, difference, matched, summary };
    this.#expectations.end();
    this.#timeline.stop();
    if (this.#apps.size > 0) supervisor.log(RUNTIME_NAME, difference ? "error" : "info", summary);
    for (const app of supervisor.activeApps) app.requestStop();
    this.#over.complete(Exit.void);
  }
}

export interface Recorded {
  readonly options: BootOptions & KernelOptions;
  /** It has no devices: `play` publishes those. */
  readonly boardFile: BoardFile;
  play(host: Host): Replay;
}

/** Throws an `InputError`. */
export function openReplay(path: string, options: BootOptions): Recorded {
  for (const other of ["record", "watch", "dashboard"] as const) {
    if (options[other])
      throw new InputError("--replay", `it does not go with --${other}; leave one of the two out`);
  }
  const recording = readRecording(path);
  const { board: name, appLabName, properties, seed, epoch } = recording.header;
  const spec = {
    ...v.parse(boardSchema, { version: 1, name: "recorded" }),
    name,
    app_lab_name: appLabName,
    properties,
  };
  return {
    options: { ...options, virtualTime: true, seed: options.seed ?? seed, epoch },
    boardFile: { spec, folder: dirname(path), properties: flatten(properties, () => `${path}:1`) },
    play: (host) => new Replay(host, recording),
  };
}

/**
 * What a brick is. It runs in its app, as a driver does, so it ends with it and counts towards its limits.
 * Its face is a few lines that every app loads. Its workings and their libraries load when it starts.
 */
import type { Effect } from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { Domain, LogLevel } from "../../kernel/domain.ts";
import type { Body } from "../../kernel/routine.ts";
import type { Thread } from "../../kernel/thread.ts";

/** What app.yaml says of a brick, as plain data. */
export interface BrickSetup {
  readonly id: string;
  /** The app's. */
  readonly folder: string;
  /** Its defaults, and over them what app.yaml gives. */
  readonly variables: Readonly<Record<string, string>>;
  readonly model: string;
  /** Otherwise it waits for its first call, because the app's Python program may run that brick itself. */
  readonly startsWithApp: boolean;
}

export interface BrickContext extends BrickSetup {
  readonly domain: Domain;
  /** To the app's log, after the brick's name. */
  log(level: LogLevel, message: string): void;
  /** A thread that may use all of the app's objects. It ends after the app's own, and its failure is the app's fault. */
  spawn(name: string, body: Body): Thread;
}

export interface BrickWorkings<Instance> {
  /** The scope closes when the app's own threads have ended, so their finalizers can still use the brick. */
  start(context: BrickContext): Effect<Instance, unknown, Scope>;
}

export interface Brick<Instance = unknown> {
  readonly id: string;
  /** The services that it brings to its app. */
  readonly uses?: readonly string[];
  load(): Promise<BrickWorkings<Instance>>;
  /** Why it could not start, each with what to do. It is asked before the app starts. */
  check?(setup: BrickSetup): Promise<string[]>;
}

/** The contract of `startDaemon`. */
import type { BootOptions, Runtime } from "../runtime-api.ts";

export interface DaemonOptions
  extends Omit<BootOptions, "virtualTime" | "replay" | "explore" | "watch"> {
  /** The folder of the user's apps. Default: App Lab's. */
  readonly apps?: string | undefined;
  /** Starts every app in that folder that has not been stopped on request. */
  readonly startAll?: boolean | undefined;
  /** Also listens on this TCP port, where every request needs the token. 0 picks a free one. */
  readonly port?: number | undefined;
  /** The address of that port. Default: loopback. */
  readonly host?: string | undefined;
  /** Default: one that is made once, and kept in the state folder. */
  readonly token?: string | undefined;
  /** Further names under which it may be reached. */
  readonly allowHost?: readonly string[] | undefined;
  /** The web pages of other origins that may call it. */
  readonly allowOrigin?: readonly string[] | undefined;
}

export interface Daemon {
  /** Apps that are started on it directly are not remembered. */
  readonly runtime: Runtime;
  /** The path of its private socket. */
  readonly socket: string;
  /** Of its TCP port, if it has one. */
  readonly url: string | undefined;
  /** Resolves when the apps from before have been launched. */
  readonly ready: Promise<void>;
  /** Stops the apps without forgetting them. Harmless to repeat. */
  shutdown(): Promise<void>;
}

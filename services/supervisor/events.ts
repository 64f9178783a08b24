import type { LogLevel } from "../../kernel/domain.ts";

export type AppState = "starting" | "running" | "restarting" | "stopping" | "stopped" | "failed";

export interface AppStatus {
  /** The name of the app's folder. */
  readonly app: string;
  readonly state: AppState;
  /** What went wrong: for `restarting` after a fault, for `failed`, and for `stopped` if it had to be killed. */
  readonly reason?: string;
  /** Of its process, while it has one of its own. */
  readonly pid?: number;
}

export interface StateEvent extends AppStatus {
  /** Milliseconds since boot on the kernel's clock. */
  readonly t: number;
  readonly event: "state";
}

export interface LogEvent {
  readonly t: number;
  /** The name of the app's folder, or `brezza` for the runtime itself. */
  readonly app: string;
  readonly event: "log";
  readonly level: LogLevel;
  readonly message: string;
}

export type RuntimeEvent = StateEvent | LogEvent;

/** The name under which the runtime itself logs. */
export const RUNTIME_NAME = "brezza";

/** An app that was never started is not running either. */
export function isOver(status: AppStatus | undefined): boolean {
  return status === undefined || status.state === "stopped" || status.state === "failed";
}

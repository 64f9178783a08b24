/**
 * What the runtime tells the page. Both are of one brezza, so it has no version.
 * Times are milliseconds since boot, and loads are in 0.001 % of a core.
 */

/** They hold no data, and are all that is served without the token. */
export const PAGE_FILES = {
  "/": { file: "index.html", type: "text/html" },
  "/dashboard/page.js": { file: "page.js", type: "text/javascript" },
  "/dashboard/page.css": { file: "page.css", type: "text/css" },
  "/dashboard/icon.svg": { file: "icon.svg", type: "image/svg+xml" },
} as const;

/** The period of `Status`, and so the resolution of the timeline. */
export const STATUS_MILLIS = 1000;

export interface InputScale {
  readonly name: string;
  /** Empty for a pin. */
  readonly unit: string;
  readonly least: number;
  readonly most: number;
}

/** The first event of a stream, `board`. */
export interface Layout {
  readonly name: string;
  readonly isSimulated: boolean;
  readonly leds: readonly string[];
  readonly matrices: readonly string[];
  readonly matrix: { readonly rows: number; readonly columns: number; readonly brightest: number };
  /** As `pins.D2`. */
  readonly pins: readonly string[];
  readonly inputs: readonly InputScale[];
}

export interface Pin {
  /** None while nobody has it open. */
  readonly direction?: "input" | "output";
  readonly level: boolean | undefined;
  readonly duty?: number;
}

/** By name. What is dark, or low and unused, may be missing. */
export interface Lights {
  readonly leds: readonly (readonly [string, string])[];
  /** A digit for each pixel. */
  readonly frames: readonly (readonly [string, string])[];
  readonly pins: readonly (readonly [string, Pin])[];
}

export interface Readings {
  /** In the order of the layout's inputs. */
  readonly values: readonly number[];
  readonly held: readonly string[];
}

export interface AppRow {
  readonly path: string;
  readonly name: string;
  readonly state: string;
  readonly reason?: string;
  readonly restarts: number;
}

export interface ThreadRow {
  readonly app: string;
  readonly thread: string;
  readonly priority: number;
  readonly state: string;
  readonly load: number;
}

export interface QueueRow {
  readonly app: string | null;
  readonly name: string;
  readonly used: number;
  readonly capacity: number | null;
}

export interface Status {
  readonly uptime: number;
  /** What the loads are the average of. */
  readonly period: number;
  readonly load: number;
  readonly memory: number;
  readonly apps: readonly {
    readonly app: string;
    readonly load: number;
    readonly memory: number | null;
  }[];
  readonly threads: readonly ThreadRow[];
  readonly queues: readonly QueueRow[];
}

export interface LogLine {
  readonly t: number;
  readonly app: string;
  readonly level: string;
  readonly message: string;
}

export interface RpcLine {
  readonly t: number;
  readonly kind: "call" | "notify" | "reply" | "error";
  readonly caller: string;
  readonly method: string;
  readonly values: string;
}

export interface Verdict {
  readonly app: string;
  readonly model: string;
  readonly t: number;
  /** Of labels, or of the objects that were found. */
  readonly scores: readonly (readonly [string, number])[];
  readonly anomaly: number | undefined;
  readonly millis: number;
}

export interface Batch<Line> {
  readonly lines: readonly Line[];
  /** How many more there were. */
  readonly lost: number;
}

/** The event `update`, which has the parts that have changed. */
export interface Update {
  readonly lights?: Lights;
  readonly readings?: Readings;
  readonly apps?: readonly AppRow[];
  readonly status?: Status;
  readonly verdicts?: readonly Verdict[];
  readonly logs?: Batch<LogLine>;
  readonly rpc?: Batch<RpcLine>;
}

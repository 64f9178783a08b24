/** Tells each open page what has changed. A page pulls at its own pace, so none has a queue to grow. */
import { basename } from "node:path";
import { shortened } from "../../services/logs/lines.ts";
import type { Activity } from "../../services/probe/activity.ts";
import type { RuntimeEvent } from "../../services/supervisor/events.ts";
import type { BootedRuntime } from "../booted-runtime.ts";
import type { EventStream } from "../daemon/http/streams.ts";
import type { AppControl } from "./app-control.ts";
import { Backlog } from "./backlog.ts";
import { layoutOf, lightsOf, readingsOf } from "./board-view.ts";
import type { AppRow, LogLine, Status, Update } from "./protocol.ts";
import { Pulse } from "./pulse.ts";
import { Sampled } from "./sampled.ts";
import { Traffic } from "./traffic.ts";

const KEPT_LOG_LINES = 200;
const MOST_TEXT_LENGTH = 2000;
const MOST_THREADS = 96;
const MOST_QUEUES = 64;

/** What runs while a page is open. */
interface Watch {
  readonly traffic: Traffic;
  readonly pulse: Pulse;
  readonly unwatch: () => void;
  pages: number;
}

function whenChanged<Value>(read: () => Value): () => Value | undefined {
  let sent: Value | undefined;
  return () => {
    const value = read();
    if (value === sent) return undefined;
    sent = value;
    return value;
  };
}

export class Feed {
  readonly #runtime: BootedRuntime;
  readonly #control: AppControl;
  readonly #logs = new Backlog<LogLine>(KEPT_LOG_LINES);
  readonly #apps = new Sampled(() => this.#listApps());
  readonly #status = new Sampled(() => this.#inspect());
  readonly #readings = new Sampled(() => readingsOf(this.#runtime.system.board));
  readonly #lights = new Sampled(() => {
    const { board, probe } = this.#runtime.system;
    return lightsOf(board, probe.outputs);
  });
  #watch: Watch | undefined;

  constructor(runtime: BootedRuntime, control: AppControl) {
    this.#runtime = runtime;
    this.#control = control;
    runtime.subscribe((event) => this.#hear(event));
  }

  /** Rejects when the stream is over. */
  async serve(stream: EventStream): Promise<never> {
    await this.#control.search?.();
    stream.signal.throwIfAborted();
    this.#apps.expire();
    const { traffic, pulse } = this.#watchUntil(stream.signal);
    const parts = Object.entries({
      lights: whenChanged(() => this.#lights.value),
      readings: whenChanged(() => this.#readings.value),
      apps: whenChanged(() => this.#apps.value),
      status: whenChanged(() => this.#status.value),
      verdicts: whenChanged(() => traffic.verdicts),
      logs: this.#logs.reader(),
      rpc: traffic.rpc.reader(),
    } satisfies { [Part in keyof Update]-?: () => Update[Part] });

    stream.send("board", layoutOf(this.#runtime.system.board));
    while (true) {
      const news = parts.map(([name, read]) => [name, read()]).filter(([, part]) => part);
      if (news.length > 0) stream.send("update", Object.fromEntries(news));
      await pulse.next();
      await stream.pace();
    }
  }

  /** For when an input has been held or released. */
  inputChanged(): void {
    this.#readings.expire();
    this.#announce();
  }

  /** The lights go with all news, since a simulated pin that no app reads changes unannounced. */
  #announce(): void {
    this.#lights.expire();
    this.#watch?.pulse.quicken();
  }

  #watchUntil(signal: AbortSignal): Watch {
    const watch = this.#watch ?? this.#beginWatch();
    this.#watch = watch;
    watch.pages++;
    signal.addEventListener("abort", () => {
      if (--watch.pages > 0) return;
      watch.unwatch();
      watch.pulse.stop();
      this.#watch = undefined;
    });
    return watch;
  }

  #beginWatch(): Watch {
    const { probe, supervisor } = this.#runtime.system;
    const expireAll = (): void => {
      for (const part of [this.#lights, this.#readings, this.#apps, this.#status]) part.expire();
    };
    expireAll();
    const [traffic, pulse] = [new Traffic(supervisor.secrets), new Pulse(expireAll)];
    const see = (activity: Activity): void => {
      if (activity.event === "signal") return;
      if (activity.event === "rpc") traffic.seeMessage(activity);
      else if (activity.event === "inference") traffic.seeResult(activity);
      else this.#readings.expire();
      this.#announce();
    };
    return { traffic, pulse, unwatch: probe.watch(see), pages: 0 };
  }

  #hear(event: RuntimeEvent): void {
    const note = (level: string, message: string): void =>
      this.#logs.add({
        t: event.t,
        app: event.app,
        level,
        message: shortened(message, MOST_TEXT_LENGTH),
      });
    this.#announce();
    if (event.event === "log") note(event.level, event.message);
    else {
      this.#apps.expire();
      if (event.reason !== undefined) note("error", `${event.state}: ${event.reason}`);
    }
  }

  #listApps(): AppRow[] {
    const rows = [...this.#control.list()].map(([path, status]) => ({
      path,
      name: basename(path),
      state: status?.state ?? "stopped",
      reason: status?.reason && shortened(status.reason, MOST_TEXT_LENGTH),
      restarts: status ? this.#runtime.supervisor.restartsOf(status.app) : 0,
    }));
    return rows.sort((left, right) => (left.path < right.path ? -1 : 1));
  }

  #inspect(): Status {
    const { apps, threads, queues, ...totals } = this.#runtime.inspect();
    return {
      ...totals,
      apps: apps.map(({ app, load, memory }) => ({ app, load, memory })),
      threads: threads.slice(0, MOST_THREADS),
      queues: queues.slice(0, MOST_QUEUES),
    };
  }
}

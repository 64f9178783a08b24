/** Tells each open page what has changed. A page pulls at its own pace, so none has a queue to grow. */
import { basename } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { shortened } from "../../services/logs/lines.ts";
import type { RuntimeEvent } from "../../services/supervisor/events.ts";
import type { BootedRuntime } from "../booted-runtime.ts";
import type { EventStream } from "../daemon/http/streams.ts";
import type { AppControl } from "./app-control.ts";
import { Backlog } from "./backlog.ts";
import { layoutOf, lightsOf, readingsOf } from "./board-view.ts";
import { type AppRow, type LogLine, STATUS_MILLIS, type Status, type Update } from "./protocol.ts";
import { Traffic } from "./traffic.ts";

const UPDATE_MILLIS = 100;
const READINGS_MILLIS = 250;
const KEPT_LOG_LINES = 200;
const MOST_TEXT_LENGTH = 2000;
const MOST_THREADS = 96;
const MOST_QUEUES = 64;

/** A measurement that all pages share. It is the same object until it is due, and differs. */
class Sampled<Value> {
  readonly #millis: number;
  readonly #measure: () => Value;
  #due = 0;
  #last: { readonly value: Value; readonly json: string } | undefined;

  constructor(millis: number, measure: () => Value) {
    this.#millis = millis;
    this.#measure = measure;
  }

  get value(): Value {
    const now = performance.now();
    if (this.#last !== undefined && now < this.#due) return this.#last.value;
    // It keeps its rhythm, though it is asked a little late each time.
    this.#due = (now - this.#due < this.#millis / 2 ? this.#due : now) + this.#millis;
    const value = this.#measure();
    const json = JSON.stringify(value);
    if (json !== this.#last?.json) this.#last = { value, json };
    return this.#last.value;
  }

  expire(): void {
    this.#due = 0;
  }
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
  readonly readings = new Sampled(READINGS_MILLIS, () => readingsOf(this.#runtime.system.board));
  readonly #runtime: BootedRuntime;
  readonly #control: AppControl;
  readonly #logs = new Backlog<LogLine>(KEPT_LOG_LINES);
  readonly #apps = new Sampled(STATUS_MILLIS, () => this.#listApps());
  readonly #status = new Sampled(STATUS_MILLIS, () => this.#inspect());
  readonly #lights = new Sampled(UPDATE_MILLIS / 2, () => {
    const { board, probe } = this.#runtime.system;
    return lightsOf(board, probe.outputs);
  });
  #watch: { readonly traffic: Traffic; readonly stop: () => void; pages: number } | undefined;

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
    const traffic = this.#watchUntil(stream.signal);
    const parts = Object.entries({
      lights: whenChanged(() => this.#lights.value),
      readings: whenChanged(() => this.readings.value),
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
      await delay(UPDATE_MILLIS);
      await stream.pace();
    }
  }

  #watchUntil(signal: AbortSignal): Traffic {
    if (this.#watch === undefined) {
      const { probe, supervisor } = this.#runtime.system;
      const traffic = new Traffic(supervisor.secrets);
      this.#watch = { traffic, stop: probe.watch((activity) => traffic.see(activity)), pages: 0 };
    }
    const watch = this.#watch;
    watch.pages++;
    signal.addEventListener("abort", () => {
      if (--watch.pages > 0) return;
      watch.stop();
      this.#watch = undefined;
    });
    return watch.traffic;
  }

  #hear(event: RuntimeEvent): void {
    const note = (level: string, message: string): void =>
      this.#logs.add({
        t: event.t,
        app: event.app,
        level,
        message: shortened(message, MOST_TEXT_LENGTH),
      });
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

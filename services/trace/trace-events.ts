/** The kernel's doings in Chrome's Trace Event Format, which Perfetto opens. An app is a process there. */
import type { Caller } from "../../kernel/caller.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { Thread } from "../../kernel/thread.ts";
import type { Tracer } from "../../kernel/tracer.ts";
import type { Wait } from "../../kernel/wait-queue.ts";

/** Takes one event, as JSON. */
export type TraceSink = (event: string) => void;

/** Process and thread ids have 32 bits. */
const TRACKS_PER_SHARE = 2 ** 20;

export class EventTracer implements Tracer {
  readonly #kernel: Kernel;
  readonly #sink: TraceSink;
  readonly #processIds = new Map<string, number>();
  /** The `"pid":…,"tid":…` of each caller's track. */
  readonly #tracks = new WeakMap<Caller, string>();
  readonly #waits = new WeakMap<Wait, string>();
  /** The arrow that ends where each woken thread next runs. */
  readonly #arrows = new WeakMap<Thread, number>();
  #lastId: number;
  #lastTrack: number;

  /** Each kernel that writes to one file has a `share` of its own, which keeps their ids apart. */
  constructor(kernel: Kernel, sink: TraceSink, share = 0) {
    this.#kernel = kernel;
    this.#sink = sink;
    this.#lastId = share * 2 ** 32;
    this.#lastTrack = (share * TRACKS_PER_SHARE) % 2 ** 31;
  }

  ran(thread: Thread, start: number, end: number): void {
    const arrow = this.#arrows.get(thread);
    this.#emit(
      thread,
      start,
      `"ph":"X","cat":"sched","name":"running","dur":${end - start},"args":{"priority":${thread.priority}}`,
    );
    if (arrow === undefined) return;
    this.#arrows.delete(thread);
    this.#emit(thread, start, `"ph":"f","bp":"e","cat":"wake","name":"wake","id":${arrow}`);
  }

  /** A thread's fibers can wait for several things at once, so a wait is an asynchronous slice. */
  waitBegan(thread: Thread, wait: Wait): void {
    const name = JSON.stringify(`${thread.name} waits`);
    const slice = `"cat":"wait","name":${name},"id2":{"local":${++this.#lastId}}`;
    this.#waits.set(wait, slice);
    this.#emit(
      thread,
      this.#now(),
      `"ph":"b",${slice},"args":{"why":${JSON.stringify(wait.purpose)}}`,
    );
  }

  waitEnded(thread: Thread, wait: Wait): void {
    const slice = this.#waits.get(wait);
    if (slice !== undefined) this.#emit(thread, this.#now(), `"ph":"e",${slice}`);
  }

  woke(thread: Thread): void {
    const waker = this.#kernel.scheduler.current;
    const now = this.#now();
    const by = JSON.stringify(
      waker === undefined ? "an interrupt" : `${waker.domain.name}/${waker.name}`,
    );
    this.#emit(thread, now, `"ph":"i","s":"t","cat":"wake","name":"woken","args":{"by":${by}}`);
    if (waker === undefined || this.#arrows.has(thread)) return;
    this.#arrows.set(thread, ++this.#lastId);
    this.#emit(waker, now, `"ph":"s","cat":"wake","name":"wake","id":${this.#lastId}`);
  }

  called(caller: Caller, name: string, start: number): void {
    this.#emit(
      caller,
      start,
      `"ph":"X","cat":"syscall","name":"${name}","dur":${this.#now() - start}`,
    );
  }

  #now(): number {
    return this.#kernel.clock.now();
  }

  #emit(caller: Caller, time: number, fields: string): void {
    this.#sink(`{${fields},"ts":${time},${this.#tracks.get(caller) ?? this.#openTrack(caller)}}`);
  }

  #openTrack(caller: Caller): string {
    const app = caller.domain.name;
    const isNewApp = !this.#processIds.has(app);
    if (isNewApp) this.#processIds.set(app, ++this.#lastTrack);
    const track = `"pid":${this.#processIds.get(app)},"tid":${++this.#lastTrack}`;
    const label = (what: string, name: string): void =>
      this.#sink(`{"ph":"M","name":"${what}",${track},"args":{"name":${JSON.stringify(name)}}}`);
    if (isNewApp) label("process_name", app);
    label("thread_name", caller instanceof Thread ? caller.name : "interrupts");
    this.#tracks.set(caller, track);
    return track;
  }
}

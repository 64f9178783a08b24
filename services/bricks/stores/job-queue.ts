/** An app's jobs, run in their order. Writes that queue up behind a commit share the next one. */
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { Domain } from "../../../kernel/domain.ts";
import { formatSize } from "../../files/sizes.ts";
import type { Host, StartHost } from "./hosts.ts";
import {
  type Job,
  MOST_BYTES,
  type Outcome,
  type Result,
  type Settings,
  sizeOf,
} from "./protocol.ts";
import { type Stored, StoreError, type StoreErrorCode } from "./store-error.ts";

const MOST_WAITING = 10_000;
const MOST_IN_COMMIT = 256;
/** After these a statement may be half done, and hold a lock. The library cannot reset one, so its host is replaced. */
const UNFINISHED: readonly StoreErrorCode[] = ["E2BIG", "EBUSY", "EIO"];

interface Entry {
  readonly job: Job;
  readonly bytes: number;
  settle(outcome: Outcome): void;
}

export class JobQueue {
  readonly #startHost: StartHost;
  readonly #settings: Settings;
  readonly #waiting = new Set<Entry>();
  /** Those of `#sent` whose callers still wait. */
  readonly #awaited = new Set<Entry>();
  #sent: readonly Entry[] = [];
  #host: Host | undefined;
  #isHostEnding = false;

  private constructor(startHost: StartHost, settings: Settings) {
    this.#startHost = startHost;
    this.#settings = settings;
  }

  /** Its host starts with the first job. In virtual time no commit waits for the disk. */
  static open(
    domain: Domain,
    startHost: StartHost,
    settings: Omit<Settings, "syncsCommits">,
  ): Effect.Effect<JobQueue, never, Scope> {
    const syncsCommits = !domain.kernel.clock.isVirtual;
    const queue = new JobQueue(startHost, { ...settings, syncsCommits });
    // An app that is killed runs no finalizers.
    domain.onClose(() => queue.#close());
    return Effect.as(
      Effect.addFinalizer(() => Effect.promise(() => queue.#close())),
      queue,
    );
  }

  /** If it is interrupted, the job is done whole or not at all. */
  run(job: Job): Stored<Result[]> {
    const bytes = job.statements.reduce(
      (sum, { text, values = [] }) => sum + text.length + sizeOf(values),
      0,
    );
    if (bytes > MOST_BYTES)
      return Effect.fail(
        new StoreError(
          "E2BIG",
          `a call takes ${formatSize(MOST_BYTES)} at most; store it in parts`,
        ),
      );
    if (this.#waiting.size === MOST_WAITING)
      return Effect.fail(new StoreError("ENOBUFS", `${MOST_WAITING} calls are waiting already`));
    return Effect.callback((resume) => {
      const settle = (outcome: Outcome): void =>
        resume(
          Array.isArray(outcome)
            ? Effect.succeed(outcome)
            : Effect.fail(new StoreError(outcome.code, outcome.message)),
        );
      const entry = { job, bytes, settle };
      this.#waiting.add(entry);
      this.#sendNext();
      return Effect.sync(() => this.#abandon(entry));
    });
  }

  #abandon(entry: Entry): void {
    this.#waiting.delete(entry);
    if (this.#awaited.delete(entry) && this.#awaited.size === 0 && this.#host?.kill !== undefined) {
      this.#isHostEnding = true;
      this.#host.kill();
    }
  }

  #sendNext(): void {
    const [first] = this.#waiting;
    if (first === undefined || this.#sent.length > 0 || this.#isHostEnding) return;
    const batch: Entry[] = [];
    let bytes = 0;
    for (const entry of this.#waiting) {
      bytes += entry.bytes;
      const fits = batch.length < MOST_IN_COMMIT && bytes <= MOST_BYTES;
      if (entry !== first && !(fits && shareCommit(first.job, entry.job))) break;
      batch.push(entry);
      this.#waiting.delete(entry);
      this.#awaited.add(entry);
    }
    this.#sent = batch;
    this.#host ??= this.#start();
    this.#host.send(batch.map(({ job }) => job));
  }

  #start(): Host {
    const host = this.#startHost(this.#settings, (outcomes) => {
      if (outcomes.some((each) => !Array.isArray(each) && UNFINISHED.includes(each.code)))
        this.#endHost();
      this.#settle(outcomes);
    });
    host.ended.then((cause) => {
      this.#host = undefined;
      this.#isHostEnding = false;
      const hint =
        cause === "SIGABRT" ? "; if text is not UTF-8, read it as CAST(... AS BLOB)" : "";
      this.#settle(
        this.#sent.map(({ job }) => ({
          code: "EIO",
          message: `${job.file}: SQLite ended during the call (${cause})${hint}`,
        })),
      );
    });
    return host;
  }

  #settle(outcomes: readonly Outcome[]): void {
    const sent = this.#sent;
    this.#sent = [];
    this.#awaited.clear();
    this.#sendNext();
    for (const [index, entry] of sent.entries()) entry.settle(outcomes[index] as Outcome);
  }

  #endHost(): void {
    if (this.#host === undefined || this.#isHostEnding) return;
    this.#isHostEnding = true;
    this.#host.send("close");
  }

  async #close(): Promise<void> {
    this.#waiting.clear();
    if (this.#sent.length > 0) this.#host?.kill?.();
    this.#endHost();
    await this.#host?.ended;
  }
}

function shareCommit(first: Job, second: Job): boolean {
  return first.kind === "write" && second.kind === "write" && first.file === second.file;
}

/** One run of an app: starts its parts, and collects what they report until there is a cause to end. */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { Completion } from "../../kernel/completion.ts";
import { messageOf } from "../files/input-error.ts";
import type { LogSink } from "../logs/throttle.ts";
import type { Attempt, Part } from "./part.ts";

export type Ending =
  | { readonly cause: "finished" | "replaced"; readonly reason?: undefined }
  | { readonly cause: "fault" | "hopeless"; readonly reason: string }
  /** With a reason it ends as `failed`. */
  | { readonly cause: "requested"; readonly reason?: string | undefined };

export class Run {
  pid: number | undefined;
  /** Why a part had to be killed, if one had. */
  overstay: string | undefined;
  readonly #parts: readonly Part[];
  readonly #graceMillis: number;
  readonly #log: LogSink;
  readonly #ending = new Completion<Ending>("for the app to end");
  readonly #unfinished: Set<Part>;
  #lastReason: string | undefined;

  constructor(parts: readonly Part[], graceMillis: number, log: LogSink) {
    this.#parts = parts;
    this.#graceMillis = graceMillis;
    this.#log = log;
    this.#unfinished = new Set(parts.filter(({ isProgram }) => isProgram));
  }

  /** Only the first cause counts. */
  end(ending: Ending): void {
    this.#ending.complete(Exit.succeed(ending));
  }

  /** Blocks until there is a cause to end. The parts run on until the scope closes. */
  live(onRunning: () => void): Effect.Effect<Ending, never, Scope.Scope> {
    // What goes wrong in starting one app, such as a full disk, is that app's fault and not the supervisor's.
    const starting = Effect.catchDefect(this.#start(), (defect) =>
      Effect.andThen(
        Effect.sync(() => this.#fail("fault", `it could not be started: ${messageOf(defect)}`)),
        Effect.never,
      ),
    );
    return Effect.raceFirst(
      this.#ending.wait(),
      Effect.andThen(Effect.map(starting, onRunning), Effect.never),
    );
  }

  /** The programs stop side by side, so that they share one grace period. */
  #start(): Effect.Effect<void, never, Scope.Scope> {
    return Effect.gen({ self: this }, function* () {
      const scope = yield* Effect.scope;
      let programs: Scope.Scope | undefined;
      for (const part of this.#parts) {
        if (part.isProgram) programs ??= Scope.forkUnsafe(scope, "parallel");
        const own = programs === undefined ? scope : Scope.forkUnsafe(programs);
        yield* Scope.provide(part.start(this.#attemptOf(part)), own);
      }
    });
  }

  #fail(cause: "fault" | "hopeless", reason: string): void {
    // A fault in a finalizer changes nothing any more, but must not go unseen.
    if (this.#ending.isDone && reason !== this.#lastReason) this.#log.log("error", reason);
    this.#lastReason = reason;
    this.end({ cause, reason });
  }

  #attemptOf(part: Part): Attempt {
    return {
      graceMillis: this.#graceMillis,
      log: (level, message) => this.#log.log(level, message),
      dropped: (count) => this.#log.dropped(count),
      fault: (reason) => this.#fail("fault", reason),
      giveUp: (reason) => this.#fail("hopeless", reason),
      finish: () => {
        this.#unfinished.delete(part);
        if (this.#unfinished.size === 0) this.end({ cause: "finished" });
      },
      overstayed: (what) => {
        this.overstay = `${what} within the grace period of ${this.#graceMillis / 1000} s, so it was killed`;
      },
      setPid: (pid) => {
        this.pid ??= pid;
      },
    };
  }
}

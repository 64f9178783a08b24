/** The life of one app or service: a thread that starts its parts, watches them, and starts them again. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Completion } from "../../kernel/completion.ts";
import type { Domain, LogLevel } from "../../kernel/domain.ts";
import { Thread } from "../../kernel/thread.ts";
import type { RestartPolicy } from "../manifest/schema.ts";
import type { AppState, AppStatus } from "./events.ts";
import type { Attempt, Part } from "./part.ts";
import { RestartCounter } from "./restart-policy.ts";

export interface Plan {
  readonly name: string;
  readonly restart: RestartPolicy;
  readonly parts: readonly Part[];
}

export interface Reporter {
  log(level: LogLevel, message: string): void;
  state(status: AppStatus): void;
}

/** Why a run ended. A reason makes it a fault. */
interface Ending {
  readonly isRequested: boolean;
  readonly reason?: string | undefined;
}

export class Supervised {
  readonly plan: Plan;
  readonly reporter: Reporter;
  status: AppStatus;
  readonly #thread: Thread;
  #ending = new Completion<Ending>("for the app to end");
  #request: Ending | undefined;

  constructor(domain: Domain, plan: Plan, reporter: Reporter) {
    this.plan = plan;
    this.reporter = reporter;
    this.status = { app: plan.name, state: "starting" };
    this.#thread = new Thread(domain, this.#live(), {
      name: plan.name,
      priority: domain.priority,
      privilege: "supervisor",
      pool: domain.pool,
      isHelper: true,
    }).start();
  }

  get isOver(): boolean {
    return this.status.state === "stopped" || this.status.state === "failed";
  }

  /** Blocks until it is `stopped` or `failed`. */
  get ended(): Effect.Effect<void> {
    return this.#thread.ended;
  }

  /** Asks it to end for good: as `failed` if there is a reason. Does not wait. */
  requestStop(reason?: string): void {
    this.#request ??= { isRequested: true, reason };
    this.#ending.complete(Exit.succeed(this.#request));
  }

  #enter(state: AppState, reason?: string): void {
    this.status = { app: this.plan.name, state, ...(reason !== undefined && { reason }) };
    this.reporter.state(this.status);
  }

  #live(): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      const { clock } = this.#thread.kernel;
      const restarts = new RestartCounter(this.plan.restart);
      while (this.#request === undefined) {
        this.#enter("starting");
        const startedAt = clock.now();
        const { reason, delay } = yield* Effect.scoped(
          Effect.map(this.#attempt(), ({ isRequested, reason }) => {
            const ranMillis = (clock.now() - startedAt) / 1000;
            const delay = isRequested
              ? undefined
              : restarts.delayAfter(ranMillis, reason !== undefined);
            // Said before the parts are stopped, which may take their whole grace period.
            if (isRequested) this.#enter("stopping");
            else if (delay !== undefined) this.#enter("restarting", reason);
            return { reason, delay };
          }),
        );
        if (delay === undefined)
          return this.#enter(reason === undefined ? "stopped" : "failed", reason);
        yield* this.#backOff(delay);
      }
      const { reason } = this.#request;
      this.#enter("stopping");
      this.#enter(reason === undefined ? "stopped" : "failed", reason);
    });
  }

  #backOff(millis: number): Effect.Effect<unknown> {
    if (this.#request !== undefined || millis === 0) return Effect.void;
    this.#ending = new Completion("for the time to start again");
    return this.#ending.waitFor(millis * 1000, Effect.succeed({ isRequested: false }));
  }

  /** Starts the parts, and blocks until there is a cause to stop them. */
  #attempt(): Effect.Effect<Ending, never, Scope> {
    const ending = new Completion<Ending>("for the app to end");
    this.#ending = ending;
    let lastReason: string | undefined;
    const attempt: Attempt = {
      log: this.reporter.log,
      finish: () => ending.complete(Exit.succeed({ isRequested: false })),
      fault: (reason) => {
        // A fault in a finalizer changes nothing any more, but must not go unseen.
        if (ending.isDone && reason !== lastReason) this.reporter.log("error", reason);
        lastReason = reason;
        ending.complete(Exit.succeed({ isRequested: false, reason }));
      },
    };
    const running = Effect.forEach(this.plan.parts, (part) => part.start(attempt), {
      discard: true,
    }).pipe(
      Effect.map(() => this.#enter("running")),
      Effect.andThen(Effect.never),
    );
    return Effect.raceFirst(ending.wait(), running);
  }
}

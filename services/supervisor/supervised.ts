/** The life of one app or service: a thread that runs it, and runs it again as its policy says. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Completion } from "../../kernel/completion.ts";
import type { Domain, LogLevel } from "../../kernel/domain.ts";
import { Thread } from "../../kernel/thread.ts";
import { shortened } from "../logs/lines.ts";
import { type LogThrottle, throttled } from "../logs/throttle.ts";
import { type AppState, type AppStatus, isOver } from "./events.ts";
import type { Part } from "./part.ts";
import { RestartCounter, type RestartSettings } from "./restart-policy.ts";
import { type Ending, Run } from "./run.ts";

export interface Plan {
  readonly name: string;
  readonly settings: RestartSettings & {
    readonly grace: number;
    readonly after?: readonly string[];
  };
  readonly parts: readonly Part[];
}

export interface Reporter {
  log(level: LogLevel, message: string): void;
  state(status: AppStatus): void;
}

/** A reason is an app's own text, so it has a bound too. */
const MOST_REASON_LENGTH = 2048;

export class Supervised {
  readonly reporter: Reporter;
  plan: Plan;
  status: AppStatus;
  /** How often it has been started. */
  runs = 0;
  readonly #thread: Thread;
  readonly #throttle: LogThrottle;
  readonly #restarts = new RestartCounter();
  #run: Run | undefined;
  #request: Ending | undefined;
  #changed = new Completion("for a change of state");
  #backOff: Completion | undefined;

  constructor(domain: Domain, plan: Plan, reporter: Reporter) {
    this.plan = plan;
    this.reporter = reporter;
    this.status = { app: plan.name, state: "starting" };
    this.#throttle = throttled(domain.kernel, reporter.log);
    this.#thread = new Thread(domain, this.#live(), {
      name: plan.name,
      priority: domain.priority,
      privilege: "supervisor",
      pool: domain.pool,
      isHelper: true,
    }).start();
  }

  get isOver(): boolean {
    return isOver(this.status);
  }

  /** Blocks until it is `stopped` or `failed`. */
  get ended(): Effect.Effect<void> {
    return this.#thread.ended;
  }

  /** Blocks until its state changes. */
  get changed(): Effect.Effect<void> {
    return this.#changed.wait();
  }

  /** Asks it to end for good: as `failed` if there is a reason. Does not wait. */
  requestStop(reason?: string): void {
    this.#request ??= { cause: "requested", reason };
    this.#interrupt(this.#request);
  }

  /** It is about to be asked to stop, so it is not started again if it ends first. */
  retire(): void {
    this.#request ??= { cause: "requested" };
  }

  /** Has it start again at once, by another plan. Does not wait. */
  replace(plan: Plan): void {
    this.plan = plan;
    this.#restarts.reset();
    this.#interrupt({ cause: "replaced" });
  }

  #interrupt(ending: Ending): void {
    this.#run?.end(ending);
    this.#backOff?.complete(Exit.void);
  }

  #enter(state: AppState, reason?: string): void {
    const pid = this.#run?.pid;
    this.#throttle.flush();
    this.status = {
      app: this.plan.name,
      state,
      ...(reason !== undefined && { reason: shortened(reason, MOST_REASON_LENGTH) }),
      ...(pid !== undefined && { pid }),
    };
    this.reporter.state(this.status);
    this.#changed.complete(Exit.void);
    this.#changed = new Completion("for a change of state");
  }

  #live(): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      while (this.#request === undefined) {
        const { plan } = this;
        const run = new Run(plan.parts, plan.settings.grace, this.#throttle);
        const { reason, delay } = yield* Effect.scoped(this.#runOnce(run));
        this.#run = undefined;
        if (delay !== undefined || (this.plan !== plan && this.#request === undefined)) {
          if (run.overstay !== undefined) this.reporter.log("warn", run.overstay);
          if (this.plan === plan) yield* this.#wait(delay ?? 0);
        } else {
          return reason === undefined
            ? this.#enter("stopped", run.overstay)
            : this.#enter("failed", reason);
        }
      }
      const { reason } = this.#request;
      this.#enter("stopping");
      this.#enter(reason === undefined ? "stopped" : "failed", reason);
    });
  }

  /** Says what comes next before the parts are stopped, which may take their whole grace period. */
  #runOnce(
    run: Run,
  ): Effect.Effect<{ reason: string | undefined; delay: number | undefined }, never, Scope> {
    const { clock } = this.#thread.kernel;
    let runningSince: number | undefined;
    const onRunning = (): void => {
      runningSince = clock.now();
      this.#enter("running");
    };
    this.#run = run;
    this.runs++;
    this.#enter("starting");
    return Effect.map(run.live(onRunning), ({ cause, reason }) => {
      if (this.#request !== undefined && cause === "fault") {
        this.reporter.log("error", shortened(reason, MOST_REASON_LENGTH));
        return { reason: this.#request.reason, delay: undefined };
      }
      let delay: number | undefined;
      if (cause === "replaced") delay = 0;
      else if (this.#request === undefined && (cause === "finished" || cause === "fault")) {
        delay = this.#restarts.delayAfter(
          this.plan.settings,
          (clock.now() - (runningSince ?? clock.now())) / 1000,
          cause === "fault",
        );
      }
      if (cause === "requested") this.#enter("stopping");
      else if (delay !== undefined) this.#enter("restarting", reason);
      return { reason, delay };
    });
  }

  #wait(millis: number): Effect.Effect<void> {
    if (this.#request !== undefined || millis === 0) return Effect.void;
    this.#backOff = new Completion("for the time to start again");
    return this.#backOff.waitFor(Math.ceil(millis * 1000), Effect.void);
  }
}

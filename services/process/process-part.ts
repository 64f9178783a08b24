/** Runs an app's TypeScript in a process of its own. */
import { join } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";
import type { Domain } from "../../kernel/domain.ts";
import type { CpuAccounts } from "../cpu-load/accounts.ts";
import { messageOf } from "../files/input-error.ts";
import { packageRoot } from "../files/package-root.ts";
import { openDomain } from "../supervisor/domain-part.ts";
import type { Attempt, Part } from "../supervisor/part.ts";
import type { ScriptPlan } from "../supervisor/script-part.ts";
import type { TraceFile } from "../trace/trace-file.ts";
import { AppConnection, type Notice } from "./app-connection.ts";
import { describeExit, type ExitStatus } from "./process-group.ts";
import type { Launch } from "./protocol.ts";
import { outOfMemory, SupervisedProcess } from "./supervised-process.ts";
import { validateTraceEvents } from "./validation.ts";
import { beatMillis, Watchdog } from "./watchdog.ts";

export interface ProcessAppPlan extends Omit<ScriptPlan, "api"> {
  readonly watchdog: number;
  /** In bytes. */
  readonly memory: number;
  readonly accounts: CpuAccounts;
  readonly trace: TraceFile | undefined;
}

/** The first line of the report that V8 prints as it dies. The rest is its own stack. */
const HEAP_EXHAUSTED =
  /^<--- Last few GCs --->|^FATAL ERROR: .*(heap|process) out of memory|^# Fatal .*(out of memory|OOM)/;
/** If the app lives on for longer, the report was that of a child. */
const REPORT_MILLIS = 2000;
/** What a refused mapping looks like to JavaScript. */
const ALLOCATION_REFUSED = /Array buffer allocation failed|Failed to allocate memory/;

/** Told the limit, V8 collects garbage before the runtime would have to kill. */
function nodeFlags(memory: number): string[] {
  if (memory === Infinity) return [];
  const megabytes = Math.floor(memory / 2 ** 20);
  const young = Math.min(16, Math.max(1, Math.floor(megabytes / 32)));
  return [`--max-old-space-size=${Math.floor(megabytes * 0.75)}`, `--max-semi-space-size=${young}`];
}

class AppProcess {
  readonly loaded = new Completion("for the app's process to load it");
  readonly #plan: ProcessAppPlan;
  readonly #attempt: Attempt;
  readonly #child: SupervisedProcess;
  readonly #watchdog: Watchdog;
  readonly #connection: AppConnection | undefined;
  #reportedAt = -Infinity;

  constructor(plan: ProcessAppPlan, attempt: Attempt, domain: Domain) {
    const { name, memory, source, accounts } = plan;
    this.#plan = plan;
    this.#attempt = attempt;
    this.#child = new SupervisedProcess(
      {
        argv: [
          process.execPath,
          ...nodeFlags(memory),
          join(packageRoot(), "dist/app-process.cjs"),
          name,
        ],
        cwd: source.root,
        env: plan.environment ?? process.env,
        sockets: 2,
        app: name,
        memory,
        accounts,
        onLine: (stream, line) => this.#print(stream, line),
        onExit: (status) => this.#exited(status),
        // The app's other program may take its whole grace period to stop.
        onGone: () => {
          this.#watchdog.stop();
          this.#connection?.close();
          domain.close();
        },
      },
      attempt,
    );
    const condemn = (reason: string): void => this.#child.condemn(reason);
    this.#watchdog = new Watchdog(plan.watchdog, condemn);
    const {
      pid,
      sockets: [channel, doorbell],
    } = this.#child.group;
    if (pid === undefined || channel === undefined || doorbell === undefined) return;
    attempt.setPid(pid);
    this.#connection = new AppConnection(domain, channel, doorbell, this.#launch(), {
      onNotice: (notice) => this.#hear(notice),
      onBreach: condemn,
    });
  }

  stop(): Effect.Effect<void> {
    this.#watchdog.stop();
    return this.#child.stop();
  }

  #launch(): Launch {
    const { kernel, name, priority, source, uses, bricks = [], watchdog, trace } = this.#plan;
    return {
      name,
      priority,
      source,
      named: [...kernel.named.values()].map((record) => [record.name, record.kind]),
      uses: uses.map((record) => record.name),
      bricks,
      seed: kernel.seed,
      // The domain that serves it here has just taken the seed that is meant for it.
      seedings: kernel.seedingsOf(name) - 1,
      bootedAt: kernel.clock.isVirtual ? 0 : kernel.clock.bootedAt,
      beatMillis: beatMillis(watchdog),
      graceMillis: this.#attempt.graceMillis,
      traceShare: trace?.nextShare(),
    };
  }

  #hear(notice: Notice): void {
    const attempt = this.#attempt;
    switch (notice.type) {
      case "log":
        attempt.log(notice.level, notice.message);
        break;
      case "dropped":
        attempt.dropped(notice.count);
        break;
      case "beat":
        this.#watchdog.feed();
        this.#child.account.threads = notice.threads;
        this.#child.account.queues = notice.queues;
        this.#child.checkMemory(notice.memory);
        break;
      case "loaded":
        this.#watchdog.loaded();
        this.loaded.complete(Exit.void);
        break;
      case "finished":
        this.#child.isDismissed = true;
        attempt.finish();
        break;
      case "fault":
        this.#child.isDismissed = true;
        attempt.fault(
          ALLOCATION_REFUSED.test(notice.reason)
            ? `${outOfMemory(this.#plan.memory)} (${notice.reason})`
            : notice.reason,
        );
        break;
      case "overstayed":
        attempt.overstayed(notice.reason);
        break;
      case "trace":
        for (const event of validateTraceEvents(notice.events)) this.#plan.trace?.add(event);
    }
  }

  get #isOutOfMemory(): boolean {
    return performance.now() - this.#reportedAt < REPORT_MILLIS;
  }

  #print(stream: "stdout" | "stderr", line: string): void {
    if (stream === "stderr" && HEAP_EXHAUSTED.test(line)) this.#reportedAt = performance.now();
    if ((stream === "stdout" || !this.#isOutOfMemory) && line !== "")
      this.#attempt.log(stream === "stdout" ? "info" : "error", line);
  }

  #exited(status: ExitStatus): void {
    if (status.code === 0) this.#attempt.finish();
    else
      this.#attempt.fault(
        this.#isOutOfMemory ? outOfMemory(this.#plan.memory) : describeExit(status),
      );
  }
}

export function processPart(plan: ProcessAppPlan): Part {
  const { kernel, name, priority, uses } = plan;
  return {
    isProgram: true,
    start: Effect.fnUntraced(function* (attempt) {
      const onFault = (error: unknown): void => attempt.fault(messageOf(error));
      const domain = yield* openDomain(kernel, attempt, {
        name,
        priority,
        uses,
        log: attempt.log,
        onFault,
      });
      const app = yield* Effect.acquireRelease(
        Effect.sync(() => new AppProcess(plan, attempt, domain)),
        (started) => started.stop(),
      );
      yield* app.loaded.wait();
    }),
  };
}

/** What every child of an app has in common: a memory limit, a CPU account, a grace period, a reason for its end. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Completion } from "../../kernel/completion.ts";
import type { CpuAccounts, ProcessAccount } from "../cpu-load/accounts.ts";
import type { Attempt } from "../supervisor/part.ts";
import { type Command, type ExitStatus, ProcessGroup } from "./process-group.ts";
import { cpuTimeOf, memoryOf } from "./process-stats.ts";

const MEMORY_CHECK_MILLIS = 250;

export interface ProcessPlan extends Command {
  readonly app: string;
  readonly accounts: CpuAccounts;
  /** It has ended by itself, or at somebody else's hand. */
  onExit(status: ExitStatus): void;
  /** It has ended, whoever wanted that. Called first. */
  onGone?(): void;
}

function megabytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MB`;
}

export function outOfMemory(limit: number, used?: number): string {
  const held =
    used === undefined ? "it needed more than" : `it holds ${megabytes(used)}, which is over`;
  return `out of memory: ${held} its limit of ${megabytes(limit)}; mend the leak, or raise memory: in app.yaml`;
}

export class SupervisedProcess {
  readonly group: ProcessGroup;
  readonly account: ProcessAccount;
  /** The process that is asked to stop, if that is not the group's leader. */
  mainPid: number | undefined;
  /** The runtime has decided that it is to end, so its exit is no news. */
  isDismissed = false;
  readonly #attempt: Attempt;
  readonly #memory: number;
  readonly #exited = new Completion("for the app's process to end");

  constructor(plan: ProcessPlan, attempt: Attempt) {
    this.#attempt = attempt;
    this.#memory = plan.memory;
    this.group = new ProcessGroup(plan, (status) => {
      clearInterval(monitor);
      this.account.close();
      plan.onGone?.();
      this.#exited.complete(Exit.void);
      if (!this.isDismissed) plan.onExit(status);
    });
    const { pid = 0 } = this.group;
    this.account = plan.accounts.openProcess(plan.app, () => cpuTimeOf(pid));
    const monitor =
      plan.memory === Infinity
        ? undefined
        : setInterval(() => this.checkMemory(memoryOf(pid, plan.memory)), MEMORY_CHECK_MILLIS);
  }

  checkMemory(used: number): void {
    if (used > this.#memory) this.condemn(outOfMemory(this.#memory, used));
  }

  /** Faults the app and kills the group at once: a process in this state would not stop by itself. */
  condemn(reason: string): void {
    if (!this.isDismissed) this.#attempt.fault(reason);
    this.isDismissed = true;
    this.account.update();
    this.group.kill();
  }

  /** SIGTERM, then the grace period, then SIGKILL for the whole group. Blocks until it is gone. */
  stop(): Effect.Effect<void> {
    return Effect.suspend(() => {
      this.isDismissed = true;
      if (this.#exited.isDone) return Effect.void;
      this.account.update();
      this.group.signal("SIGTERM", this.mainPid);
      const kill = Effect.suspend(() => {
        this.#attempt.overstayed("it did not end after SIGTERM");
        this.group.kill();
        return this.#exited.wait();
      });
      return this.#exited.waitFor(Math.ceil(this.#attempt.graceMillis * 1000), kill);
    });
  }
}

/** The process is stopped when the scope closes. */
export function startProcess(
  plan: ProcessPlan,
  attempt: Attempt,
): Effect.Effect<SupervisedProcess, never, Scope> {
  return Effect.acquireRelease(
    Effect.sync(() => new SupervisedProcess(plan, attempt)),
    (child) => child.stop(),
  );
}

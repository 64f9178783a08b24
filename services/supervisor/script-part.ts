/** Runs an app's bundled TypeScript as threads of this kernel. */

import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { Domain } from "../../kernel/domain.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { ObjectRecord } from "../../kernel/syscall/objects.ts";
import { Thread } from "../../kernel/thread.ts";
import type { BrickSetup } from "../bricks/brick.ts";
import { PROVIDED_BRICKS } from "../bricks/provided.ts";
import { startBricks } from "../bricks/running.ts";
import { AppScript, type ScriptSource } from "../bundler/script.ts";
import { appGlobals, ExitRequest } from "./app-globals.ts";
import { openDomain } from "./domain-part.ts";
import type { Attempt, Part } from "./part.ts";
import { watchForStrays } from "./strays.ts";

export interface ScriptPlan {
  readonly kernel: Kernel;
  readonly name: string;
  readonly priority: number;
  readonly uses: readonly ObjectRecord[];
  readonly usesAt?: string;
  readonly source: ScriptSource;
  /** What the script gets when it imports "brezza". */
  readonly api: object;
  /** What it finds in `process.env`, if that is not this process's own. */
  readonly environment?: NodeJS.ProcessEnv | undefined;
  readonly bricks?: readonly BrickSetup[];
  /** In milliseconds. */
  readonly watchdog?: number;
}

/** Starts a main thread that evaluates the script, and runs what `run` makes of its default export. */
export function startScript(
  plan: ScriptPlan,
  attempt: Attempt,
  run: (main: unknown, domain: Domain) => Effect.Effect<unknown, unknown, Scope>,
): Effect.Effect<Thread, never, Scope> {
  const { kernel, name, priority, uses, usesAt, api } = plan;
  const script = new AppScript(plan.source);
  let isOver = false;
  const opened = openDomain(kernel, attempt, {
    name,
    priority,
    uses,
    usesAt,
    // A callback of Node's can outlive its run, and has no say in the next.
    log: (level, message) => {
      if (!isOver) attempt.log(level, script.withOwnLines(message));
    },
    describe: (error) => script.describe(error),
    onFault: (error) => {
      if (isOver) return;
      if (error instanceof ExitRequest && error.code === 0) attempt.finish();
      else attempt.fault(script.describe(error));
    },
  });
  return Effect.map(opened, (domain) => {
    if (!kernel.clock.isVirtual) domain.longestRun = (plan.watchdog ?? Infinity) * 1000;
    watchForStrays(domain, script);
    domain.onClose(() => {
      isOver = true;
    });
    const evaluated = Effect.suspend(() => {
      const evaluation = script.evaluate(api, appGlobals(domain, plan.environment));
      return evaluation instanceof Promise
        ? Effect.promise(() => evaluation)
        : Effect.succeed(evaluation);
    });
    const body = Effect.flatMap(evaluated, ({ main }) => run(main, domain));
    return new Thread(domain, body, {
      name: "main",
      priority,
      privilege: "user",
      pool: domain.pool,
    }).start();
  });
}

function runMain(
  main: unknown,
  domain: Domain,
  entry: string,
): Effect.Effect<unknown, unknown, Scope> {
  if (!Effect.isEffect(main)) {
    return Effect.die(
      `${entry}: the default export must be app(function* () { ... }) or an Effect`,
    );
  }
  return Effect.map(main as Effect.Effect<unknown, unknown, Scope>, () => {
    const others = [...domain.threads].filter((thread) => !thread.isHelper).slice(1);
    if (others.length === 0) return;
    const names = others
      .slice(0, 3)
      .map(({ label }) => label)
      .join(", ");
    domain.log(
      "warn",
      `main has returned, which ends ${names} too; to go on, end main with yield* sleep(FOREVER)`,
    );
  });
}

/** The program ends when its main thread does. `onLoaded` is called between its module and its main. */
export function threadPart(plan: ScriptPlan, onLoaded: () => void = () => {}): Part {
  const run = (main: unknown, domain: Domain): Effect.Effect<unknown, unknown, Scope> => {
    onLoaded();
    const program = runMain(main, domain, plan.source.entry);
    return plan.bricks?.length
      ? Effect.andThen(startBricks(domain, plan.bricks, PROVIDED_BRICKS), program)
      : program;
  };
  return {
    isProgram: true,
    start: (attempt) =>
      Effect.map(startScript(plan, attempt, run), (thread) => thread.onDeath(attempt.finish)),
  };
}

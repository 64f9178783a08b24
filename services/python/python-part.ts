/** Runs `python/main.py` unchanged, in the surroundings that App Lab's container gives it. */
import { constants } from "node:os";
import { delimiter, join } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Completion } from "../../kernel/completion.ts";
import type { ByteSink } from "../../kernel/stream.ts";
import type { CpuAccounts } from "../cpu-load/accounts.ts";
import { PYTHON_ENTRY } from "../manifest/app-folder.ts";
import { describeExit, type ExitStatus } from "../process/process-group.ts";
import { childrenOf } from "../process/process-stats.ts";
import {
  outOfMemory,
  type SupervisedProcess,
  startProcess,
} from "../process/supervised-process.ts";
import { listenOnSocket } from "../router/listeners.ts";
import type { Attempt, Part } from "../supervisor/part.ts";
import { APP_MOUNT, bubblewrapped } from "./bubblewrap.ts";
import { PythonOutput } from "./output.ts";
import { privateFolder } from "./private-folder.ts";
import { venvOf } from "./venv.ts";

export interface PythonPlan {
  readonly name: string;
  readonly folder: string;
  readonly interpreter: string;
  /** Where Arduino's library is, if the interpreter does not have it. */
  readonly libraryPath: string | undefined;
  readonly usesBubblewrap: boolean;
  readonly usesStreamlit: boolean;
  readonly environment: NodeJS.ProcessEnv;
  /** In bytes. */
  readonly memory: number;
  readonly accounts: CpuAccounts;
  /** Joins a client of the app's own socket to the router, under the app's grants. */
  connect(client: ByteSink, attempt: Attempt): ByteSink;
}

const MISSING_LIBRARY = /No module named 'arduino'$/;
const HOW_TO_GET_LIBRARY =
  "Arduino's Python library is not installed. Clone https://github.com/arduino/app-bricks-py and pass its src folder with --python-path; it needs the packages msgpack, pyyaml, requests, pillow, numpy and watchdog";

/** Gives the socket's path. */
const openSocket = Effect.fnUntraced(function* (
  plan: PythonPlan,
  attempt: Attempt,
): Effect.fn.Return<string, never, Scope> {
  const folder = yield* privateFolder;
  const listening = Effect.promise(() =>
    listenOnSocket(join(folder, "router.sock"), (client) => plan.connect(client, attempt)),
  );
  return (yield* Effect.acquireRelease(listening, (listener) =>
    Effect.sync(() => listener.close()),
  )).address;
});

/** Gives the interpreter to run the app with. Never returns if its packages cannot be installed. */
const prepareInterpreter = Effect.fnUntraced(function* (
  plan: PythonPlan,
  attempt: Attempt,
): Effect.fn.Return<string> {
  const venv = venvOf(plan.folder, plan.interpreter);
  if (venv === undefined) return plan.interpreter;
  for (const argv of venv.commands) {
    const exited = new Completion<ExitStatus>("for the app's packages to be installed");
    const step = startProcess(
      {
        argv,
        cwd: plan.folder,
        env: plan.environment,
        memory: Infinity,
        app: plan.name,
        accounts: plan.accounts,
        onLine: (stream, line) =>
          line.trim() !== "" && attempt.log(stream === "stdout" ? "info" : "warn", line),
        onExit: (status) => exited.complete(Exit.succeed(status)),
      },
      attempt,
    );
    const status = yield* Effect.scoped(Effect.andThen(step, exited.wait()));
    if (status.code === 0) continue;
    const remedy =
      argv[2] === "venv"
        ? "on Debian, install python3-venv"
        : "check python/requirements.txt and the network";
    attempt.fault(
      `its packages could not be installed (${argv[2]}: ${describeExit(status)}); ${remedy}`,
    );
    return yield* Effect.never;
  }
  if (venv.commands.length > 0) venv.markReady();
  return venv.python;
});

function reportExit(
  plan: PythonPlan,
  attempt: Attempt,
  status: ExitStatus,
  error: string | undefined,
): void {
  // bubblewrap passes a signal on as a shell does.
  const [signal] =
    Object.entries(constants.signals).find(([, number]) => status.code === 128 + number) ?? [];
  if (status.code === 0) attempt.finish();
  else if (plan.usesBubblewrap && signal !== undefined)
    attempt.fault(describeExit({ code: null, signal }));
  else if (error === undefined || status.code !== 1) attempt.fault(describeExit(status));
  else if (MISSING_LIBRARY.test(error)) attempt.giveUp(`${error}. ${HOW_TO_GET_LIBRARY}`);
  else if (plan.memory < Infinity && error.includes("can't start new thread"))
    attempt.fault(
      `${error}; threads' stacks count against its memory, so use fewer, or raise memory: in app.yaml`,
    );
  else
    attempt.fault(error.includes("MemoryError") ? `${outOfMemory(plan.memory)} (${error})` : error);
}

/** bubblewrap does not pass SIGTERM on, so it must go to the child that it forks. */
const findWrapped = Effect.fnUntraced(function* (child: SupervisedProcess): Effect.fn.Return<void> {
  for (let tries = 0; tries < 200 && child.mainPid === undefined; tries++) {
    yield* Effect.sleep(5);
    [child.mainPid] = childrenOf(child.group.pid ?? 0);
  }
});

const start = Effect.fnUntraced(function* (
  plan: PythonPlan,
  attempt: Attempt,
): Effect.fn.Return<void, never, Scope> {
  const python = yield* prepareInterpreter(plan, attempt);
  const socket = yield* openSocket(plan, attempt);
  const home = plan.usesBubblewrap ? APP_MOUNT : plan.folder;
  const argv = [
    python,
    ...(plan.usesStreamlit ? ["-m", "streamlit", "run", "--server.port", "7000"] : []),
    join(home, PYTHON_ENTRY),
  ];
  const libraries = [join(home, "bricks"), plan.libraryPath, plan.environment.PYTHONPATH].filter(
    Boolean,
  );
  const output = new PythonOutput(home);

  const child = yield* startProcess(
    {
      argv: plan.usesBubblewrap ? bubblewrapped(plan.folder, argv) : argv,
      cwd: plan.folder,
      env: {
        ...plan.environment,
        PYTHONUNBUFFERED: "1",
        PYTHONPATH: libraries.join(delimiter),
        APP_SOCKET: `unix://${socket}`,
      },
      memory: plan.memory,
      app: plan.name,
      accounts: plan.accounts,
      onLine: (stream, line) => attempt.log(...output.read(stream, line)),
      onExit: (status) => reportExit(plan, attempt, status, output.lastError),
    },
    attempt,
  );
  if (plan.usesBubblewrap) yield* findWrapped(child);
  const pid = child.mainPid ?? child.group.pid;
  if (pid !== undefined) attempt.setPid(pid);
});

export function pythonPart(plan: PythonPlan): Part {
  return { isProgram: true, start: (attempt) => start(plan, attempt) };
}

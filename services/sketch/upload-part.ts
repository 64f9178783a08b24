/** Gets an app's sketch onto the MCU before its programs start, doing only what has not been done. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";
import type { CpuAccounts } from "../cpu-load/accounts.ts";
import { messageOf } from "../files/input-error.ts";
import { describeExit, type ExitStatus } from "../process/process-group.ts";
import { startProcess } from "../process/supervised-process.ts";
import type { Attempt, Part } from "../supervisor/part.ts";
import {
  ARDUINO_CLI,
  compileCommand,
  NOT_INSTALLED,
  type SketchTarget,
  uploadCommand,
} from "./arduino-cli.ts";
import type { Claim, McuSlot } from "./mcu-slot.ts";
import { BuildCache, type McuRecord } from "./records.ts";
import { readSketch, type Sketch } from "./sources.ts";

/** The shell's exit code. */
const COMMAND_NOT_FOUND = 127;

export interface UploadPlan {
  readonly app: string;
  readonly appFolder: string;
  readonly sketch: Sketch;
  /** How a message names the sketch. */
  readonly title: string;
  readonly target: SketchTarget;
  readonly slot: McuSlot;
  readonly record: McuRecord;
  readonly accounts: CpuAccounts;
  /** Whether an app that has not ended has this part. */
  isPlanned(part: Part): boolean;
}

/** It is never abandoned: a write that landed late could undo what the next upload records. */
function onDisk<Result>(action: () => Promise<Result>): Effect.Effect<Result, string> {
  return Effect.uninterruptible(
    Effect.tryPromise({
      try: action,
      catch: (error) => `the sketch could not be prepared: ${messageOf(error)}`,
    }),
  );
}

/** Gives how it ended, and the line that best says why. */
const runTool = Effect.fnUntraced(function* (
  { app, appFolder, accounts }: UploadPlan,
  attempt: Attempt,
  argv: readonly string[],
): Effect.fn.Return<ExitStatus & { cause: string }, string> {
  const exited = new Completion<ExitStatus>(`for ${ARDUINO_CLI}`);
  let firstError: string | undefined;
  let lastComplaint: string | undefined;
  const onLine = (stream: string, text: string): void => {
    const line = text.replaceAll(`${appFolder}/`, "");
    if (line.trim() === "") return;
    const isError = /\berror: |undefined reference/i.test(line);
    if (isError) firstError ??= line;
    if (stream === "stderr") lastComplaint = line;
    // Uploaders print their progress on the standard error.
    attempt.log(isError ? "error" : /\bwarning: /.test(line) ? "warn" : "info", line);
  };
  const onExit = (status: ExitStatus): void => exited.complete(Exit.succeed(status));
  const tool = startProcess(
    { argv, cwd: appFolder, env: process.env, memory: Infinity, app, accounts, onLine, onExit },
    attempt,
  );
  const status = yield* Effect.scoped(Effect.andThen(tool, exited.wait()));
  if (status.code === COMMAND_NOT_FOUND)
    return yield* Effect.fail(`the sketch needs ${ARDUINO_CLI}, which ${NOT_INSTALLED}`);
  const said = status.code === null ? undefined : (firstError ?? lastComplaint);
  return { ...status, cause: said ?? describeExit(status) };
});

/** Gives false if the sources are no longer those that the app was started with. */
const compile = Effect.fnUntraced(function* (
  plan: UploadPlan,
  attempt: Attempt,
  cache: BuildCache,
): Effect.fn.Return<boolean, string> {
  const { sketch, target, title } = plan;
  attempt.log("info", `compiling ${title}`);
  yield* onDisk(() => cache.beginCompile());
  const { code, cause } = yield* runTool(
    plan,
    attempt,
    compileCommand(target, sketch.folder, cache.folder),
  );
  if (code !== 0) {
    if (code !== null) yield* onDisk(() => cache.mark("stale"));
    return yield* Effect.fail(`${title} does not compile: ${cause}`);
  }
  const { hash } = yield* onDisk(() => readSketch(sketch.folder, target.fqbn));
  yield* onDisk(() => cache.mark(hash === sketch.hash ? "built" : "stale"));
  return hash === sketch.hash;
});

const load = Effect.fnUntraced(function* (
  plan: UploadPlan,
  attempt: Attempt,
  isShared: boolean,
): Effect.fn.Return<void, string> {
  const { sketch, target, title, record } = plan;
  const cache = new BuildCache(plan.appFolder, sketch.hash);
  const isBuilt = yield* onDisk(() => cache.is("built"));
  if (yield* onDisk(() => record.holds(sketch.hash))) {
    if (isShared && !isBuilt) yield* onDisk(() => cache.mark("shared"));
    if (isBuilt || (yield* onDisk(() => cache.is("shared"))))
      return attempt.log("info", `the MCU holds ${title} already`);
    // Removing the cache asks for an upload, and that must outlast a stop.
    yield* onDisk(() => record.forget());
  }

  const isKnown = isBuilt || (yield* compile(plan, attempt, cache));
  attempt.log("info", `uploading ${title}`);
  yield* onDisk(() => record.forget());
  const { code, cause } = yield* runTool(
    plan,
    attempt,
    uploadCommand(target, sketch.folder, cache.folder),
  );
  if (code !== 0) return yield* Effect.fail(`${title} could not be uploaded: ${cause}`);
  if (isKnown) yield* onDisk(() => record.remember(sketch.hash));
  yield* Effect.sleep(target.bootMillis);
});

export function uploadPart(plan: UploadPlan): Part {
  const { app, title, slot } = plan;
  let isStarted = false;
  const claim: Claim = {
    app,
    title,
    hash: plan.sketch.hash,
    stands: () => isStarted || plan.isPlanned(part),
  };
  const start = Effect.fnUntraced(function* (attempt: Attempt) {
    const rival = slot.claim(claim);
    if (rival !== undefined)
      return yield* Effect.fail(
        `the MCU holds one sketch: ${app} needs ${title}, but ${rival.app} runs with ${rival.title}; stop ${rival.app} first`,
      );
    yield* Effect.acquireRelease(
      Effect.sync(() => {
        isStarted = true;
      }),
      () =>
        Effect.sync(() => {
          isStarted = false;
        }),
    );
    yield* slot.load(claim, (isShared) => load(plan, attempt, isShared));
  });
  const part: Part = {
    start: (attempt) =>
      Effect.catch(start(attempt), (reason) => {
        attempt.giveUp(reason);
        return Effect.never;
      }),
  };
  return part;
}

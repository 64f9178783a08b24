/** Makes a tap test of a body that needs a board: chooses the fixture and its clock, and goes through the seeds. */
import { dirname, relative, resolve } from "node:path";
import type { Test } from "tap";
import { Failure } from "../../services/files/failure.ts";
import { InputError } from "../../services/files/input-error.ts";
import type { TestOptions } from "./board-api.ts";
import { isDaemon } from "./daemon-line.ts";
import { Skip } from "./fixture.ts";
import { isSimulated, openLocalFixture } from "./local-fixture.ts";
import { checkOptions } from "./patterns.ts";
import { openRemoteFixture } from "./remote-fixture.ts";
import { readSettings, type TestRun } from "./settings.ts";
import { NeedsRealTime } from "./test-board.ts";
import { type Body, runTrial, type Trial, type Verdict } from "./trial.ts";

function shellWord(word: string): string {
  return /^[\w./@:=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function commandFor({ file, board, env }: TestRun, seed: number): string {
  const flags = Object.entries({ board, env, seed }).flatMap(([name, value]) =>
    value === undefined ? [] : [`--${name}`, String(value)],
  );
  return ["brezza", "test", relative(".", file), ...flags].map(shellWord).join(" ");
}

/** Stops at the first seed that does not pass. Only that one is shown. */
async function explore(
  t: Test,
  { seed: first = 1, explore: count = 1 }: TestRun,
  trialOf: (seed: number) => Trial,
): Promise<Verdict> {
  if (count === 1) return runTrial(t, trialOf(first));
  for (let seed = first; seed < first + count; seed++) {
    let verdict = "failed" as Verdict;
    await t.test(`seed ${seed}`, { silent: true, at: null }, async (t) => {
      verdict = await runTrial(t, trialOf(seed));
      // Its failures have said it all, and tap would add the subtest's options.
      t.options.diagnostic = false;
    });
    if (verdict !== "passed") return verdict;
  }
  t.pass(`seeds ${first} to ${first + count - 1}`);
  return "passed";
}

/** A recording is the same on every board, so what it cannot do is a failure and no skip. */
async function replayed(t: Test, trial: Omit<Trial, "open">, path: string): Promise<Verdict> {
  const { file, env } = trial.settings;
  const options = { replay: resolve(dirname(file), path), env, virtualTime: true };
  const verdict = await runTrial(t, {
    ...trial,
    body: async (t, board) => {
      await trial.body(t, board);
      if (board.now === 0)
        throw new Error(
          'nothing of the recording was played; to play it all, await board.expectLog("no difference", { within: "24h" })',
        );
    },
    open: (listener, trace) => openLocalFixture({ ...options, trace }, listener),
  }).catch((error) => {
    if (error instanceof InputError) return error;
    throw error;
  });
  if (typeof verdict === "string") return verdict;
  const cause =
    verdict instanceof NeedsRealTime
      ? "a replay is in virtual time, which has no Python apps or pages"
      : verdict.message;
  t.fail(cause, { at: null });
  return "failed";
}

async function decide(
  t: Test,
  { realTime = false, needs = [], replay }: TestOptions,
  body: Body,
): Promise<Verdict> {
  const settings = readSettings();
  const { board } = settings;
  const trial = { body, needs, settings };
  if (replay !== undefined) return replayed(t, trial, replay);
  if (isDaemon(board))
    return runTrial(t, {
      ...trial,
      open: (listener) => openRemoteFixture(board, settings, listener),
    });

  const local = (virtualTime: boolean, seed?: number): Trial => {
    const explore = virtualTime && seed !== undefined;
    return {
      ...trial,
      open: (listener, trace) =>
        openLocalFixture({ ...settings, virtualTime, seed, explore, trace }, listener),
      notes: explore ? { seed, reproduce: commandFor(settings, seed) } : {},
    };
  };
  if (!realTime && !settings.realTime && isSimulated(board)) {
    const verdict = await ((settings.seed ?? settings.explore) === undefined
      ? runTrial(t, local(true))
      : explore(t, settings, (seed) => local(true, seed)));
    if (!(verdict instanceof NeedsRealTime)) return verdict;
  }
  if (settings.explore !== undefined) t.comment("in real time, so it is run once");
  return runTrial(t, local(false, settings.seed));
}

/** For `t.test`. The body gets a board with no apps, which is cleared when it ends. */
export function onBoard(body: Body): (t: Test) => Promise<void>;
export function onBoard(options: TestOptions, body: Body): (t: Test) => Promise<void>;
export function onBoard(...args: [Body] | [TestOptions, Body]): (t: Test) => Promise<void> {
  const [options, body] = args.length === 1 ? [{}, args[0]] : args;
  checkOptions(options, "realTime", "needs", "replay");
  return async (t) => {
    try {
      const verdict = await decide(t, options, body);
      if (verdict instanceof Skip) t.options.skip = verdict.message;
    } catch (error) {
      if (!(error instanceof Failure || error instanceof InputError)) throw error;
      t.bailout(error.message);
    }
  };
}

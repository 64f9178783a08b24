/** One run of a test's body on a fresh fixture, and the report of its failure. */
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Test } from "tap";
import { writeFileAtomically } from "../../services/files/atomic-write.ts";
import { messageOf } from "../../services/files/input-error.ts";
import type { Board } from "./board-api.ts";
import { type BoardEvent, describe, eventOf, lineOf } from "./events.ts";
import { type Fixture, type FixtureListener, Skip } from "./fixture.ts";
import { Journal } from "./journal.ts";
import { skipWithout } from "./names.ts";
import type { TestRun } from "./settings.ts";
import { Stage } from "./stage.ts";
import { NeedsRealTime, TestBoard } from "./test-board.ts";

export type Body = (t: Test, board: Board) => Promise<unknown>;

export interface Trial {
  readonly body: Body;
  readonly needs: readonly string[];
  readonly settings: TestRun;
  /** `trace` is where a board of this process writes its own. */
  open(listener: FixtureListener, trace: string): Promise<Fixture>;
  /** Further lines for the report of a failure. */
  readonly notes?: Readonly<Record<string, unknown>>;
}

export type Verdict = "passed" | "failed" | Skip | NeedsRealTime;

const SHOWN_EVENTS = 20;
/** A busy bus would crowd out all else. */
const SHOWN_TRANSFERS = 6;

function textOf(events: readonly BoardEvent[]): string {
  return events.map((event) => `${lineOf(event)}\n`).join("");
}

/** Up to the end of the test, without the clearing up. */
function lastOf(events: readonly BoardEvent[]): BoardEvent[] {
  const before = events.slice(0, events.findLastIndex(({ event }) => event === "test") + 1);
  const transfers = new Set<BoardEvent>(
    before.filter(({ event }) => event === "transfer").slice(-SHOWN_TRANSFERS),
  );
  return before
    .filter((each) => each.event !== "transfer" || transfers.has(each))
    .slice(-SHOWN_EVENTS);
}

/** Gives what has gone wrong, if anything has. The fixture is closed by then. */
async function perform(
  t: Test,
  { body, needs }: Trial,
  stage: Stage,
  board: TestBoard,
): Promise<unknown> {
  let trouble: unknown;
  try {
    skipWithout(stage.fixture.facts, needs);
    await body(t, board);
    const [forgotten] = stage.pending;
    if (forgotten !== undefined)
      throw new Error(`the test has ended without an await for: ${forgotten.claim}`);
    await stage.settled();
  } catch (error) {
    trouble = error ?? new Error(`the test has thrown ${error}`);
  }
  stage.journal.act(stage.fixture.now, "ends");
  await stage.fixture.close().catch((error) => (trouble ??= error));
  return trouble;
}

/** Rejects only if there is no fixture to be had. */
export async function runTrial(t: Test, trial: Trial): Promise<Verdict> {
  const { traces = tmpdir(), file } = trial.settings;
  mkdirSync(traces, { recursive: true });
  const folder = resolve(mkdtempSync(join(traces, "brezza-trace-")));
  const discard = (): void => rmSync(folder, { recursive: true, force: true });
  const journal = new Journal();
  const listener: FixtureListener = {
    onSighting: (sighting) => journal.add(eventOf(sighting)),
    onBytes: (bytes) => board.bridge.receive(bytes),
  };
  const fixture = await trial.open(listener, join(folder, "trace.json")).catch((error) => {
    discard();
    throw error;
  });
  // For a test that tap ends early, at its time limit or at an error that nothing has caught.
  t.teardown(() => fixture.close().catch(() => {}));
  const stage = new Stage(fixture, journal, (claim) => t.pass(claim));
  const board: TestBoard = new TestBoard(stage, dirname(file));

  const trouble = await perform(t, trial, stage, board);
  const excuse = trouble instanceof Skip || trouble instanceof NeedsRealTime ? trouble : undefined;
  const error = excuse === undefined ? trouble : undefined;
  const fault = board.unexpectedFault;
  if (error === undefined && fault === undefined && t.passing()) {
    discard();
    return excuse ?? "passed";
  }

  const { events } = journal;
  const causes = [
    ...(fault === undefined ? [] : [`a fault that the test does not expect: ${describe(fault)}`]),
    ...(error === undefined ? [] : [messageOf(error)]),
  ];
  writeFileAtomically(join(folder, "events.txt"), textOf(events));
  // Of the stack, the lines of the test's own folder.
  const frames = (error instanceof Error ? (error.stack ?? "") : "")
    .split("\n")
    .filter((line) => /^\s+at /.test(line) && line.includes(dirname(file)));
  t.fail(causes.join("; ") || "an assertion has failed", {
    ...(frames.length > 0 ? { stack: frames.join("\n") } : { at: null }),
    board: board.name,
    events: textOf(lastOf(events)),
    trace: folder,
    ...trial.notes,
  });
  return "failed";
}

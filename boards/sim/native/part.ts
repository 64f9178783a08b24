/** An app's compiled sketch as the simulated MCU. Its crash is a reset of the MCU, and no fault of the app. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Completion } from "../../../kernel/completion.ts";
import type { Kernel } from "../../../kernel/kernel.ts";
import type { ObjectRecord } from "../../../kernel/syscall/objects.ts";
import { stream } from "../../../kernel/syscall/stream.ts";
import { startHelper } from "../../../kernel/thread.ts";
import { BRIDGE } from "../../../services/bridge/client.ts";
import { messageOf } from "../../../services/files/input-error.ts";
import { LineSplitter } from "../../../services/logs/lines.ts";
import { describeExit } from "../../../services/process/process-group.ts";
import { openDomain } from "../../../services/supervisor/domain-part.ts";
import type { Part } from "../../../services/supervisor/part.ts";
import { RestartCounter } from "../../../services/supervisor/restart-policy.ts";
import { SKETCH_PRIORITY } from "../sketch.ts";
import { busActions } from "./buses.ts";
import { Chip } from "./chip.ts";
import { runInLockstep } from "./lockstep.ts";
import { pinActions } from "./pins.ts";
import type { Action } from "./protocol.ts";
import { SketchProcess } from "./sketch-process.ts";
import { sourceLineOf } from "./source-line.ts";
import { uartActions } from "./uart.ts";

export interface NativeSketchPlan {
  readonly kernel: Kernel;
  /** APP/mcu */
  readonly name: string;
  readonly executable: string;
  readonly uses: readonly ObjectRecord[];
}

/** Some sketches wait in `setup()` for the app's programs. */
const LONGEST_SETUP_MILLIS = 2000;
const RESET_MILLIS = 100;
const RESTARTS = { restart: "always", restart_limit: Infinity, restart_delay: 500 } as const;

/** Gives the action that sends. Closing the scope withdraws the sketch's methods, and answers calls of them. */
const connectBridge = Effect.fnUntraced(function* (
  chip: Chip,
): Effect.fn.Return<Action, never, Scope> {
  const line = yield* Effect.acquireRelease(Effect.orDie(stream.connect(BRIDGE)), stream.close);
  const pass = Effect.map(stream.read(line), (bytes) => chip.tell("bridge", [], bytes));
  yield* Effect.forkScoped(Effect.ignore(Effect.forever(pass)));
  return ({ bytes }) => Effect.ignore(stream.write(line, bytes));
});

/** From one reset to the next. Gives the cause of that. */
const runOnce = Effect.fnUntraced(function* (chip: Chip, executable: string, isSetUp: Completion) {
  const { log } = chip.domain;
  const printed = new LineSplitter((line) => log("info", line));
  const placeOf = (trace: Buffer): Effect.Effect<string> =>
    Effect.map(
      Effect.promise(() => sourceLineOf(executable, trace)),
      (line) => (line === undefined ? "" : ` at ${line}`),
    );
  let crash: Buffer = Buffer.alloc(0);

  chip.takeNews();
  yield* Effect.addFinalizer(() => Effect.sync(() => printed.flush()));
  const devices = { ...(yield* pinActions(chip)), ...busActions(chip), ...uartActions(chip) };
  const bridge = yield* connectBridge(chip);
  const sketch = yield* Effect.acquireRelease(
    Effect.sync(() => new SketchProcess(executable, (line) => log("warn", line))),
    (sketch) => Effect.sync(() => sketch.kill()),
  );
  const status = yield* runInLockstep(chip, sketch, {
    ...devices,
    bridge,
    print: ({ bytes }) => Effect.sync(() => printed.write(bytes)),
    warn: ({ bytes }) => Effect.sync(() => log("warn", bytes.toString())),
    setUp: () =>
      Effect.sync(() => {
        log("debug", "setup() has returned");
        isSetUp.complete(Exit.void);
      }),
    stuck: ({ bytes }) =>
      Effect.map(placeOf(bytes), (place) =>
        log("warn", `the sketch seems stuck${place}, in a loop that never waits or calls the core`),
      ),
    lastWords: ({ bytes }) =>
      Effect.sync(() => {
        crash = bytes;
      }),
  });
  return status.signal === null
    ? `the sketch has stopped: ${describeExit(status)}`
    : `the sketch has crashed with ${status.signal}${yield* placeOf(crash)}`;
}, Effect.scoped);

const keepRunning = Effect.fnUntraced(function* (
  chip: Chip,
  executable: string,
  isSetUp: Completion,
): Effect.fn.Return<never> {
  const { kernel, log } = chip.domain;
  const restarts = new RestartCounter();
  for (;;) {
    const start = kernel.clock.now();
    const cause = yield* runOnce(chip, executable, isSetUp);
    const backOff = restarts.delayAfter(RESTARTS, (kernel.clock.now() - start) / 1000, true);
    const millis = backOff || RESET_MILLIS;
    log("error", `${cause}; the MCU resets, and starts again in ${millis / 1000} s`);
    yield* Effect.sleep(millis);
  }
});

export function nativeSketchPart({ kernel, name, executable, uses }: NativeSketchPlan): Part {
  const priority = SKETCH_PRIORITY;
  return {
    start: Effect.fnUntraced(function* (attempt) {
      const { log } = attempt;
      const onFault = (error: unknown): void => attempt.fault(messageOf(error));
      const domain = yield* openDomain(kernel, attempt, { name, priority, uses, log, onFault });
      const isSetUp = new Completion("for the sketch's setup");
      startHelper(domain, "sketch", priority, keepRunning(new Chip(domain), executable, isSetUp));
      const goOn = Effect.sync(() =>
        log(
          "info",
          `setup() has not returned after ${LONGEST_SETUP_MILLIS / 1000} s; the app starts beside it`,
        ),
      );
      yield* isSetUp.waitFor(LONGEST_SETUP_MILLIS * 1000, goOn);
    }),
  };
}

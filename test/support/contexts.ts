import { irq, sleep, thread, uptime } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { onKernel } from "./kernel.ts";

/** The result of a call that has not returned. */
export const WAITING = "waiting";
/** The clock's step, in milliseconds. */
export const TICK = 0.001;

/** A test whose body is thread T of `onKernel`. It gets tap's `t` and the bench. */
export function kernelTest(name, ...rest) {
  const body = rest.pop();
  t.test(name, (t) => onKernel((bench) => body(t, bench), ...rest));
}

/** The same body in a supervisor thread and in a user thread. */
export function inEveryThread(name, body) {
  kernelTest(`${name}, in a supervisor thread`, body);
  kernelTest(`${name}, in a user thread`, { privilege: "user" }, body);
}

/** The same body in both kinds of thread and in an interrupt, so it may not wait. */
export function inEveryContext(name, body) {
  inEveryThread(name, body);
  kernelTest(`${name}, in an interrupt`, (t, bench) => irq.offload(() => body(t, bench)));
}

/** Creates a thread that may use what the caller holds now. */
export function start(priority, body, options = {}) {
  return thread.create(body, { priority, inheritPerms: true, ...options });
}

/** Like `outcome`, but null stays null. */
function resultOf(call) {
  return Effect.match(call, {
    onSuccess: (value) => (value === undefined ? "ok" : value),
    onFailure: ({ code }) => code,
  });
}

/** The call's result or error code, and the milliseconds that it took. */
export function* timed(call) {
  const before = yield* uptime();
  const result = yield* resultOf(call);
  return [result, Math.round(((yield* uptime()) - before) * 1000) / 1000];
}

/** Makes the call in a new thread. `result` and `took` are filled in when it returns. */
export function* begin(priority, call, options = {}) {
  const attempt = { result: WAITING, took: undefined, thread: undefined };
  attempt.thread = yield* start(
    priority,
    function* () {
      [attempt.result, attempt.took] = yield* timed(call);
    },
    options,
  );
  return attempt;
}

/** The same, and then sleeps 1 ms, after which the call must be blocked. */
export function* blockedIn(priority, call, options = {}) {
  const attempt = yield* begin(priority, call, options);
  yield* sleep(1);
  if (attempt.result !== WAITING) throw new Error(`it did not block, and gave ${attempt.result}`);
  return attempt;
}

/** Sleeps 1 ms, so that woken threads run, and gives the result of each attempt. */
export function* resultsOf(...attempts) {
  yield* sleep(1);
  return attempts.map(({ result }) => result);
}

/**
 * Runs the body in a new user thread, which inherits the caller's permissions unless told not to.
 * Gives the message of its oops, or "no oops". The test needs `mayFault`.
 */
export function* oopsOf({ faults }, body, options = {}) {
  let hasReturned = false;
  const child = yield* start(
    5,
    function* () {
      yield* typeof body === "function" ? body() : body;
      hasReturned = true;
    },
    { user: true, name: "U", ...options },
  );
  yield* thread.join(child);
  const messages = faults.splice(0);
  if (hasReturned && messages.length === 0) return "no oops";
  if (!hasReturned && messages.length === 1) return messages[0];
  return `${hasReturned ? "returned" : "ended"} after ${messages.length} faults`;
}

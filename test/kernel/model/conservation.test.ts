/**
 * Threads with several fibers: nested races and time-outs, and interruption from other threads. No
 * rule fixes the order of a thread's fibers, so these check invariants and not an exact model.
 */

import assert from "node:assert/strict";
import { busyWait, fifo, msgq, mutex, NO_WAIT, pipe, sem, sleep, thread } from "brezza";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Fiber from "effect/Fiber";
import fc from "fast-check";
import t from "tap";
import { onKernel } from "../../support/kernel.ts";
import { holds } from "../../support/property.ts";
import { millis, mix, priorities, timeouts } from "./harness.ts";

const RUNS = 100;
const HORIZON = 200;
const KINDS = ["msgq", "fifo", "pipe", "sem"];
const COUNT = "a count";

/** Each `put` delivers the whole item or fails. Each `get` gives a list, empty if it timed out. */
function* createChannels() {
  const [queue, list] = [yield* msgq.create({ maxMsgs: 1 }), yield* fifo.create()];
  const [line, units] = [yield* pipe.create({ size: 2 }), yield* sem.create()];
  const listed = (get, toList) => Effect.match(get, { onSuccess: toList, onFailure: () => [] });
  return {
    msgq: {
      put: (item, timeout) => msgq.put(queue, item, timeout),
      get: (timeout) => listed(msgq.get(queue, timeout), (item) => [item]),
    },
    fifo: {
      put: (item) => fifo.put(list, item),
      get: (timeout) => listed(fifo.get(list, timeout), (item) => (item ? [item] : [])),
    },
    pipe: {
      put: (item, timeout) => pipe.put(line, Uint8Array.of(item), 1, timeout),
      get: (timeout) => listed(pipe.get(line, 2, 1, timeout), (bytes) => [...bytes]),
    },
    sem: {
      put: () => sem.give(units),
      get: (timeout) => listed(sem.take(units, timeout), () => [COUNT]),
    },
  };
}

const kinds = fc.constantFrom(...KINDS);
const { waits } = fc.letrec((tie) => ({
  waits: fc.oneof(
    { maxDepth: 2 },
    fc.record({ from: kinds, timeout: timeouts }),
    fc.record({ race: fc.array(tie("waits"), { minLength: 2, maxLength: 3 }) }),
    fc.record({ limit: millis, around: tie("waits") }),
  ),
}));

function toEffect(channels, { from, timeout, race, limit, around }) {
  if (from) return channels[from].get(timeout);
  if (race) return Effect.raceAll(race.map((wait) => toEffect(channels, wait)));
  const orElse = () => Effect.succeed([]);
  return Effect.timeoutOrElse(toEffect(channels, around), { duration: limit, orElse });
}

const victims = fc.nat(3);
const passTime = fc.oneof(fc.record({ sleep: millis }), fc.record({ busy: millis }));
const suspension = fc.oneof(fc.record({ suspend: victims }), fc.record({ resume: victims }));
const stopping = fc.oneof(fc.record({ abort: victims }), fc.record({ interrupt: victims }));
const puts = (to) => fc.record({ put: to, timeout: timeouts, limit: fc.option(millis) });

function crew(steps) {
  const script = fc.array(steps, { maxLength: 10, size: "max" });
  return fc.array(fc.record({ priority: priorities, script }), { minLength: 4, maxLength: 4 });
}

/** Runs each step in a fiber of its own, which `interrupt` ends. Aborts what is left at the end. */
function* runCrew(members, perform) {
  const [threads, fibers] = [[], []];
  const effectOf = (step, index) => {
    if ("sleep" in step) return sleep(step.sleep);
    if ("busy" in step) return busyWait(step.busy);
    if ("interrupt" in step) return Effect.sync(() => fibers[step.interrupt]?.interruptUnsafe());
    const action = ["abort", "suspend", "resume"].find((name) => name in step);
    return action ? thread[action](threads[step[action]]) : perform(step, index);
  };
  for (const [index, { priority, script }] of members.entries()) {
    function* body() {
      for (const step of script) {
        fibers[index] = yield* Effect.forkChild(effectOf(step, index));
        const exit = yield* Fiber.await(fibers[index]);
        assert.ok(!Exit.hasDies(exit), String(exit));
      }
    }
    threads.push(yield* thread.create(body, { priority }));
  }
  yield* sleep(HORIZON);
  for (const handle of threads) yield* thread.abort(handle);
  for (const handle of threads) yield* thread.join(handle);
}

/** What was put, what may have been, and what was received, with what was left at the end. */
async function exchange(members) {
  const [delivered, inDoubt, received] = [[], new Map(), []];
  let lastItem = 0;
  await onKernel(
    function* () {
      const channels = yield* createChannels();
      const send = ({ put: kind, timeout, limit }) => {
        const key = ++lastItem;
        const item = kind === "sem" ? COUNT : key;
        const put = channels[kind].put(key, timeout);
        inDoubt.set(key, item);
        return Effect.match(limit ? Effect.timeout(put, limit) : put, {
          onSuccess: () => inDoubt.delete(key) && delivered.push(item),
          onFailure: () => inDoubt.delete(key),
        });
      };
      const receive = (wait) => Effect.map(wait, (items) => received.push(...items));
      yield* runCrew(members, (step) =>
        step.put ? Effect.suspend(() => send(step)) : receive(toEffect(channels, step)),
      );
      for (const { get } of Object.values(channels)) {
        for (let count = -1; count < received.length; yield* receive(get(NO_WAIT))) {
          count = received.length;
        }
      }
    },
    { priority: -16 },
  );
  return { delivered, inDoubt: [...inDoubt.values()], received };
}

function without(items, others) {
  const rest = [...items];
  for (const other of others) if (rest.includes(other)) rest.splice(rest.indexOf(other), 1);
  return rest;
}

function check(name, members, verify) {
  t.test(name, async (t) => t.ok(await holds(fc.asyncProperty(members, verify), RUNS)));
}

async function conserves(members) {
  const { delivered, inDoubt, received } = await exchange(members);
  assert.deepEqual(without(delivered, received), [], "lost");
  assert.deepEqual(without(received, [...delivered, ...inDoubt]), [], "duplicated or invented");
}

check(
  "nested races and time-outs lose and duplicate nothing",
  crew(mix([5, puts(kinds)], [4, waits], [2, passTime], [1, suspension])),
  conserves,
);

check(
  "nor do aborts, and interruptions from other threads",
  crew(mix([5, puts(kinds)], [4, waits], [2, passTime], [1, suspension], [3, stopping])),
  conserves,
);

const sections = fc.record({
  locks: fc.array(fc.nat(1), { minLength: 1, maxLength: 2 }),
  hold: millis,
  limit: millis,
});

check(
  "withLock keeps threads apart, and leaves nothing locked however it ends",
  crew(mix([6, sections], [2, passTime], [1, suspension], [2, stopping])),
  async (members) => {
    await onKernel(
      function* () {
        const locks = [yield* mutex.create(), yield* mutex.create()];
        const holders = [[], []];
        const holding = (owner, body, lock) => {
          const enter = Effect.sync(() => {
            assert.ok(holders[lock].every((holder) => holder === owner));
            holders[lock].push(owner);
          });
          const leave = () => Effect.sync(() => holders[lock].pop());
          return mutex.withLock(
            locks[lock],
            Effect.acquireUseRelease(enter, () => body, leave),
          );
        };
        yield* runCrew(members, ({ locks, hold, limit }, owner) =>
          Effect.timeoutOption(
            locks.reduce((body, lock) => holding(owner, body, lock), sleep(hold)),
            limit,
          ),
        );
        for (const lock of locks) yield* mutex.lock(lock, NO_WAIT);
      },
      { priority: -16 },
    );
  },
);

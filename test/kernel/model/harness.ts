/**
 * Runs one random program on the kernel and on the reference model. Each side writes a line when a
 * call returns: the time, who called, the call and its result. The two traces must be the same, so
 * they check the order of the threads as well as the results.
 *
 * A program is `{ objects, threads, interrupts, slice, last }`, and a script is a list of calls such
 * as `{ name: "sem.take", args: ["s", 2], via: "timeout", limit: 1 }`.
 */
import * as brezza from "brezza";
import * as Effect from "effect/Effect";
import fc from "fast-check";
import { onKernel } from "../../support/kernel.ts";
import { Cpu, LOST, Thread } from "./cpu.ts";
import * as model from "./objects.ts";
import { TriggeredWork, Work, WorkQueue } from "./work.ts";

const API = { ...brezza };

/** When the main thread runs the `last` script and ends the run, in milliseconds. */
const HORIZON = 40;
const MAIN_PRIORITY = -16;
/** Later runs of a handler do nothing, so that one that resubmits itself comes to an end. */
const HANDLER_RUNS = 3;

/** Arguments that stand for a number, or for bytes, that no other call has put. */
export const ITEM = "item";
export const bytes = (count) => ({ bytes: count });

/** What both sides share: the objects by name, fresh items and the trace. */
class Run {
  objects = {};
  trace = [];
  #items = 0;

  resolve = (argument) => {
    if (Array.isArray(argument)) return argument.map(this.resolve);
    if (argument === ITEM) return ++this.#items;
    if (typeof argument === "string") return this.objects[argument];
    if (argument.bytes === undefined) return argument;
    return Uint8Array.from({ length: argument.bytes }, () => ++this.#items);
  };

  note(now, who, what, result) {
    this.trace.push(`${now} ms ${who}: ${what} -> ${show(result)}`);
  }
}

function show(value) {
  const plain = (_key, part) => {
    if (part instanceof Uint8Array) return [...part];
    return part === Infinity ? "FOREVER" : part;
  };
  return JSON.stringify(value, plain)?.replaceAll('"', "") ?? "ok";
}

function describe({ name, args, via, limit }) {
  return `${name}(${args.map(show).join(", ")})${via ? ` via ${via}` : ""}${limit ? ` ${limit}` : ""}`;
}

function limited(script) {
  let runs = 0;
  return () => (runs++ < HANDLER_RUNS ? script : []);
}

/** The error's code, and what it carries. */
function failure({ code, moved, states }) {
  return moved || states ? [code, moved ?? states] : code;
}

/** The call's result or failure. A bare call is yielded as it is, since routines run those directly. */
function* attempt(effect, { via, limit }) {
  const settled = Effect.catch(effect, (error) => Effect.succeed(failure(error)));
  if (via) return yield* VIA[via](settled, limit);
  try {
    return yield* effect;
  } catch (error) {
    return failure(error);
  }
}

const VIA = {
  irq: (call) => brezza.irq.offload(call),
  timeout: (call, limit) => Effect.catch(Effect.timeout(call, limit), () => Effect.succeed(LOST)),
  race: (call, limit) => Effect.race(Effect.as(Effect.sleep(limit), LOST), call),
};

async function traceOfKernel({ objects, threads, interrupts, slice, last }) {
  const { thread, timer, work, workPoll, workQueue } = API;
  const run = new Run();
  let length = Infinity;

  function* main({ kernel }) {
    const note = (...line) => run.note(kernel.clock.now() / 1000, ...line);
    function* perform(who, script) {
      for (const call of script) {
        const enter = call.name.split(".").reduce((scope, key) => scope[key], API);
        note(who, describe(call), yield* attempt(enter(...run.resolve(call.args)), call));
      }
    }
    const handler = (who, script) => {
      const next = limited(script);
      return function* (_self, trigger) {
        note(who, "starts", trigger);
        yield* perform(who, next());
      };
    };
    const create = {
      timer: (name, { expiry, stop }) =>
        timer.create({ expiry: handler(name, expiry), stop: handler(`${name}.stop`, stop) }),
      work: (name, script) => work.create(handler(name, script)),
      delayable: (name, script) => work.createDelayable(handler(name, script)),
      triggered: (name, script) => workPoll.create(handler(name, script)),
      workQueue: (_name, options) =>
        Effect.tap(workQueue.create(), (queue) => workQueue.start(queue, options)),
    };

    yield* brezza.sched.timeSliceSet(slice);
    for (const [name, [kind, settings]] of Object.entries(objects)) {
      run.objects[name] = yield* create[kind]?.(name, settings) ?? API[kind].create(settings);
    }
    for (const [name, { priority, script }] of Object.entries(threads)) {
      run.objects[name] = yield* thread.create(perform(name, script), { priority });
    }
    for (const { at, call } of interrupts) {
      yield* timer.start(yield* timer.create({ expiry: perform("irq", [call]) }), at);
    }
    yield* brezza.sleep(HORIZON);
    yield* perform("main", last);
    length = run.trace.length;
  }

  const { faults } = await onKernel(main, { priority: MAIN_PRIORITY, mayFault: true });
  // Random locks and joins do deadlock. The threads in the cycle then just stay blocked.
  const unexpected = faults.filter((fault) => !fault.startsWith("deadlock"));
  return [...run.trace.slice(0, length), ...unexpected];
}

function traceOfModel({ objects, threads, interrupts, slice, last }) {
  const cpu = new Cpu(slice);
  const run = new Run();
  const note = (...line) => run.note(cpu.now, ...line);

  /** A call on an object is a method of its model, and any other is one of the CPU. */
  function enter({ name, args }) {
    const method = name.split(".").at(-1);
    const [target, ...rest] = run.resolve(args);
    if (name === "poll") return model.poll(cpu, target, ...rest);
    return typeof args[0] === "string" ? target[method](...rest) : cpu[method](target);
  }
  function* perform(who, script) {
    const thread = cpu.isInInterrupt ? undefined : cpu.current;
    for (const call of script) {
      if (thread) thread.call = call;
      let result = call.via === "irq" ? cpu.interrupt(() => enter(call)) : enter(call);
      if (result?.next) result = yield* result;
      if (thread) thread.call = undefined;
      if (thread && !isQuiet(call)) yield;
      note(who, describe(call), result);
    }
  }
  const handler = (who, script) => {
    const next = limited(script);
    return function* (trigger) {
      note(who, "starts", trigger);
      yield* perform(who, next());
    };
  };
  const interrupt = (body) => () => cpu.interrupt(body);
  const create = {
    sem: (_name, settings) => new model.Semaphore(cpu, settings),
    msgq: (_name, settings) => new model.Msgq(cpu, settings),
    pipe: (_name, settings) => new model.Pipe(cpu, settings),
    fifo: () => new model.Fifo(cpu),
    mutex: () => new model.Mutex(cpu),
    event: () => new model.Event(cpu),
    pollSignal: () => new model.Signal(cpu),
    timer: (name, { expiry, stop }) =>
      new model.Timer(cpu, {
        expiry: interrupt(handler(name, expiry)),
        stop: interrupt(handler(`${name}.stop`, stop)),
      }),
    work: (name, script) => new Work(cpu, handler(name, script)),
    delayable: (name, script) => new Work(cpu, handler(name, script)),
    triggered: (name, script) => new TriggeredWork(cpu, handler(name, script)),
    workQueue: (_name, settings) => new WorkQueue(cpu, settings),
  };

  const main = new Thread(cpu, MAIN_PRIORITY, function* () {
    for (const [name, [kind, settings]] of Object.entries(objects)) {
      run.objects[name] = create[kind](name, settings);
    }
    for (const [name, { priority, script }] of Object.entries(threads)) {
      run.objects[name] = new Thread(cpu, priority, () => perform(name, script));
    }
    for (const { at, call } of interrupts) {
      cpu.after(at, () => cpu.interrupt(() => perform("irq", [call])));
    }
    yield* cpu.sleep(HORIZON);
    yield* perform("main", last);
  });
  cpu.runUntilEndOf(main);
  return run.trace;
}

/** Scheduling work is no switch point. The next one is not specified, so `scripts` adds a yield. */
function isQuiet({ name, via }) {
  return /scheduleForQueue$/.test(name) && via !== "irq";
}

/** Random calls of `name`. Each argument is an arbitrary or a constant. */
export function call(name, ...args) {
  const parts = args.map((arg) => (arg instanceof fc.Arbitrary ? arg : fc.constant(arg)));
  return fc.tuple(...parts).map((args) => ({ name, args }));
}

/** The calls as they are, or with `Effect.timeout` or `Effect.race` around them. */
export function sometimesLimited(calls) {
  const limit = fc.record({ via: fc.constantFrom("timeout", "race"), limit: millis });
  return fc
    .tuple(calls, fc.oneof(fc.constant({}), limit))
    .map(([call, how]) => ({ ...call, ...how }));
}

export function fromInterrupt(calls) {
  return calls.map((call) => ({ ...call, via: "irq" }));
}

/** Takes `[weight, arbitrary]` pairs. */
export function mix(...choices) {
  return fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

export function scripts(calls, maxLength) {
  const YIELD = { name: "thread.yield", args: [] };
  return fc
    .array(calls, { maxLength, size: "max" })
    .map((script) => script.flat().flatMap((call) => (isQuiet(call) ? [call, YIELD] : call)));
}

/** Few values, so that things often happen in the same instant and threads are often equals. */
export const millis = fc.integer({ min: 1, max: 3 });
export const timeouts = fc.constantFrom(0, 1, 2, 3, Infinity);
export const priorities = fc.constantFrom(1, 2, 3, -1, -2);
export const THREADS = ["A", "B", "C", "D", "E"];

/** Throws at the first line in which the kernel's trace differs from the model's. */
export async function compareWithModel(program) {
  const expected = traceOfModel(program);
  const found = await traceOfKernel(program);
  const at = [...expected, "end"].findIndex((line, index) => line !== (found[index] ?? "end"));
  if (at === -1) return;
  const agreed = expected.slice(0, at).join("\n");
  throw new Error(`${agreed}\nmodel:  ${expected[at]}\nkernel: ${found[at]}`);
}

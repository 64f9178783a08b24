/** The devices of a replay: they answer calls, and raise signals, from the recording. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { clientOf } from "../../drivers/calls/claims.ts";
import { type DriverError, refuse } from "../../drivers/errors.ts";
import type { Opening, Operation } from "../../drivers/ports.ts";
import { Completion } from "../../kernel/completion.ts";
import { withCaller } from "../../kernel/fiber-context.ts";
import type { Expectations } from "./expectations.ts";
import { type DeviceFacts, type EntryOf, hex, json, type Signal } from "./format.ts";
import type { Deed, Expected, OnAnswer } from "./phase.ts";
import { givesData } from "./reader.ts";
import type { Place, Timeline } from "./timeline.ts";

type Args = readonly unknown[];

const SERIAL_WRITE = /^write\("([\da-f]*)"\)$/;

function laneOf({ group }: DeviceFacts, operation: string, [first]: Args): string {
  if (operation === "check") return operation;
  if (group === "i2c") return String((first as { address?: number }[] | undefined)?.[0]?.address);
  return group === "gpio" || group === "analog" ? json(first) : "";
}

function deedOf(app: string, device: DeviceFacts, operation: string, args: Args): Deed {
  // Sample times are on the clock of their own run.
  const compared = operation === "readAt" ? [args[0], (args[1] as Args | undefined)?.length] : args;
  const content = `${operation}(${json(compared).slice(1, -1)})`;
  return { app, device: device.name, lane: laneOf(device, operation, args), content };
}

/** What one app has at a time: a serial port, or a line. */
function claimOf({ name, group }: DeviceFacts, line: unknown): string {
  return group === "gpio" ? `${name}\0${json(line)}` : name;
}

function outcomeOf(
  device: DeviceFacts,
  operation: string,
  answer: EntryOf<"done"> | undefined,
): Operation<unknown> {
  if (answer?.error !== undefined) return refuse(answer.error.code, answer.error.detail);
  return answer === undefined && givesData(device.group, operation)
    ? refuse("INTERNAL", `the recording has no more answers of ${device.name}`)
    : Exit.succeed(answer?.result);
}

export class PlayedDevices {
  readonly #facts: ReadonlyMap<string, DeviceFacts>;
  readonly #timeline: Timeline;
  readonly #expectations: Expectations;
  /** While the recording is read: who has opened what, and the calls under way. */
  readonly #openers = new Map<string, string>();
  readonly #underWay = new Map<number, Expected>();
  readonly #listeners = new Map<string, (signal: Signal) => void>();

  constructor(devices: readonly DeviceFacts[], timeline: Timeline, expectations: Expectations) {
    this.#facts = new Map(devices.map((device) => [device.name, device]));
    this.#timeline = timeline;
    this.#expectations = expectations;
  }

  learn(
    entry: EntryOf<"port" | "done"> | Signal,
    place: Place,
    isPlayed: (app: string) => boolean,
  ): void {
    if (entry.event === "done") {
      const expected = this.#underWay.get(entry.id);
      this.#underWay.delete(entry.id);
      if (expected !== undefined) this.#expectations.answerWith(expected, entry, place);
      return;
    }
    const device = this.#facts.get(entry.device) as DeviceFacts;
    if (entry.event !== "port") {
      const claim = claimOf(device, entry.event === "edge" ? entry.line : undefined);
      if (isPlayed(this.#openers.get(claim) ?? ""))
        this.#timeline.add({ ...place, play: () => this.#listeners.get(claim)?.(entry) });
      return;
    }
    const { id, by, operation, args } = entry;
    const claim = claimOf(device, args[0]);
    if (operation === "open") this.#openers.set(claim, by);
    const isOpeners = operation === "close" || (device.group === "serial" && operation === "write");
    const app = isOpeners ? (this.#openers.get(claim) ?? by) : by;
    if (isPlayed(app))
      this.#underWay.set(
        id,
        this.#expectations.expect(deedOf(app, device, operation, args), place),
      );
  }

  /** The reader has checked that the result is of this operation's kind. */
  call<Result = void>(device: DeviceFacts, operation: string, ...args: Args): Operation<Result> {
    return withCaller((caller) => {
      const deed = deedOf(clientOf(caller).name, device, operation, args);
      const done = new Completion<Result, DriverError>(`for ${device.name}`);
      this.#tell(deed, (answer) =>
        done.complete(outcomeOf(device, operation, answer as EntryOf<"done">) as Operation<Result>),
      );
      return done.wait();
    });
  }

  /** Gives the app that it is open for. */
  open(device: DeviceFacts, args: Args, listener: (signal: Signal) => void): Opening<string> {
    const claim = claimOf(device, args[0]);
    return Effect.gen({ self: this }, function* () {
      const app = yield* withCaller((caller) => Effect.succeed(clientOf(caller).name));
      this.#listeners.set(claim, listener);
      yield* this.call(device, "open", ...args);
      const close = deedOf(app, device, "close", device.group === "gpio" ? [args[0]] : []);
      yield* Effect.addFinalizer(() =>
        Effect.sync(() => {
          this.#listeners.delete(claim);
          this.#tell(close, () => {});
        }),
      );
      return app;
    });
  }

  /** A serial port's `write`. It compares the stream of bytes, however that is cut into writes. */
  writer(device: DeviceFacts, app: string): (bytes: Uint8Array, onTaken?: () => void) => void {
    const writing = (digits: string): Deed => deedOf(app, device, "write", [digits]);
    const anyWrite = writing("");
    /** The start of a recorded write, whose rest is still to come. */
    let begun = "";
    let awaited:
      | { readonly of: Expected | undefined; readonly digits: string | undefined }
      | undefined;
    const nextDigits = (): string | undefined => {
      const of = this.#expectations.peek(anyWrite);
      if (awaited === undefined || awaited.of !== of)
        awaited = { of, digits: SERIAL_WRITE.exec(of?.deed.content ?? "")?.[1] };
      return awaited.digits;
    };
    return (bytes, onTaken = () => {}) => {
      let rest = hex(bytes);
      for (;;) {
        const digits = nextDigits();
        const lacking = digits?.slice(begun.length);
        if (lacking !== undefined && lacking.length > rest.length && lacking.startsWith(rest)) {
          begun += rest;
          return onTaken();
        }
        const taken =
          lacking !== undefined && rest.startsWith(lacking) ? lacking.length : rest.length;
        const deed = writing(begun + rest.slice(0, taken));
        [begun, rest] = ["", rest.slice(taken)];
        if (rest === "") return this.#tell(deed, onTaken);
        this.#tell(deed, () => {});
      }
    };
  }

  #tell(deed: Deed, onAnswer?: OnAnswer): void {
    this.#expectations.meet(deed, onAnswer);
    this.#timeline.advance();
  }
}

/** Frames from lines of numbers, as Edge Impulse's data forwarder takes them. */
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { Inbox } from "../../drivers/inbox.ts";
import type { SerialListener } from "../../drivers/ports.ts";
import { uptime } from "../../kernel/syscall/time.ts";
import { InputError } from "../../services/files/input-error.ts";
import { ForwarderReader } from "../../services/impulse/input/forwarder.ts";
import { UNKNOWN_UNITS } from "../../services/impulse/input/sample.ts";
import type { FrameSource } from "./source.ts";

export interface ForwarderOptions {
  /** What to call the line in errors. */
  readonly name: string;
  open(listener: SerialListener): Effect.Effect<unknown, unknown, Scope>;
  readonly axes: readonly string[];
  /** Without one, the lines of one second are counted. */
  readonly frequency: number | undefined;
}

const MOST_SILENT_SECONDS = 10;
/** Lines that have piled up before the start come all at once, and say nothing of the rate. */
const BACKLOG_MILLIS = 250;

export const standardInput: ForwarderOptions["open"] = ({ receive, lost }) =>
  Effect.acquireRelease(
    Effect.sync(() => process.stdin.on("data", receive).on("end", () => lost("it has ended"))),
    (input) => Effect.sync(() => void input.destroy()),
  );

export const forwarderSource = Effect.fnUntraced(function* ({
  name,
  open,
  axes,
  frequency,
}: ForwarderOptions): Effect.fn.Return<FrameSource, unknown, Scope> {
  const reader = new ForwarderReader(name, axes.length);
  const arrivals = new Inbox<Uint8Array | string>(`for lines from ${name}`);
  yield* open({ receive: (bytes) => arrivals.put(bytes), lost: (cause) => arrivals.put(cause) });

  const silence = new InputError(
    name,
    `nothing came for ${MOST_SILENT_SECONDS} seconds; is the sketch printing, at this baud rate?`,
  );
  const moreArrivals = Effect.timeoutOrElse(arrivals.takeAll, {
    duration: MOST_SILENT_SECONDS * 1000,
    orElse: () => Effect.fail(silence),
  });
  // Bytes are read only when their frames are needed, so that what follows the last sample cannot spoil it.
  let unread: (Uint8Array | string)[] = [];
  let frames: number[][] = [];
  const next = Effect.gen(function* () {
    while (frames.length === 0) {
      if (unread.length === 0) unread = (yield* moreArrivals).reverse();
      const arrival = unread.pop() as Uint8Array | string;
      if (typeof arrival === "string") {
        const remedy = frequency === undefined ? "give its rate with --frequency, or " : "";
        throw new InputError(
          name,
          `${arrival} before the sample was whole; ${remedy}shorten --length`,
        );
      }
      frames = reader.push(arrival).reverse();
    }
    return frames.pop() as number[];
  });

  const rateOver = Effect.fnUntraced(function* (millis: number) {
    const start = yield* uptime();
    for (let count = 1; ; count++) {
      yield* next;
      const elapsed = (yield* uptime()) - start;
      if (elapsed >= millis) return Number(((count * 1000) / elapsed).toPrecision(3));
    }
  });
  const countOneSecond = Effect.gen(function* () {
    yield* next;
    yield* rateOver(BACKLOG_MILLIS);
    return yield* rateOver(1000);
  });
  return {
    axes: axes.map((axis) => ({ name: axis, units: UNKNOWN_UNITS })),
    frequency: frequency ?? (yield* countOneSecond),
    next: () => next,
  };
});

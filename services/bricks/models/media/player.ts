/** Hands on what a source gives: a device's as it comes, and a file's at its own pace on the kernel's clock. */
import * as Effect from "effect/Effect";
import { Domain } from "../../../../kernel/domain.ts";
import { withCaller } from "../../../../kernel/fiber-context.ts";
import { delay } from "../../../../kernel/sleep.ts";
import { startHelper } from "../../../../kernel/thread.ts";
import { InputError, messageOf } from "../../../files/input-error.ts";
import type { BrickContext } from "../../brick.ts";
import { isLive, type Source } from "./source.ts";

export interface Playback<Item> {
  source(): Source;
  read(source: Source, signal: AbortSignal): AsyncIterator<Item>;
  /** Items a second. */
  readonly rate: number;
  /** It must not block. */
  deliver(item: Item): void;
}

export interface Player {
  /** Only the first time counts. A failure of the source is the app's fault. */
  readonly play: Effect.Effect<void>;
  hasEnded: boolean;
}

const playToEnd = Effect.fnUntraced(function* <Item>(
  context: BrickContext,
  playback: Playback<Item>,
  signal: AbortSignal,
): Effect.fn.Return<void, string> {
  const { clock } = context.domain.kernel;
  const named = (error: unknown): string => `${context.id}: ${messageOf(error)}`;
  const source = yield* Effect.try({ try: playback.source, catch: named });
  if (isLive(source) && clock.isVirtual)
    return yield* Effect.fail(
      named(new InputError(source.name, "keeps real time; name a file, or drop --virtual-time")),
    );
  const items = playback.read(source, signal);
  let start: number | undefined;
  for (let count = 1; ; count++) {
    const next = yield* Effect.tryPromise({ try: () => items.next(), catch: named });
    if (next.done) return context.log("info", `${source.name} has ended`);
    start ??= clock.now();
    const due = isLive(source) ? 0 : start + Math.round((count * 1e6) / playback.rate);
    yield* withCaller((caller) => delay(caller, Math.max(0, due - clock.now())));
    playback.deliver(next.value);
  }
});

/**
 * The player has a domain of its own. In the app's, virtual time would not wait for a read while the
 * app has a `setTimeout` pending, and the run would not repeat.
 */
export function playerOf<Item>(context: BrickContext, playback: Playback<Item>): Player {
  const { kernel, name, priority, log, fault } = context.domain;
  const domain = new Domain(kernel, { name, priority, log, onFault: fault });
  const closing = new AbortController();
  context.domain.onClose(() => {
    domain.close();
    closing.abort();
  });

  const body = Effect.map(playToEnd(context, playback, closing.signal), () => {
    player.hasEnded = true;
  });
  const player: Player = {
    hasEnded: false,
    play: Effect.sync(() => {
      if (player.hasEnded || domain.threads.size > 0) return;
      startHelper(domain, `${context.id} input`, priority, body);
    }),
  };
  return player;
}

/**
 * What differs from run to run on real hardware, drawn from a seed. It only ever makes a device later,
 * never reorders what one device does, and leaves the kernel's clock and scheduler alone.
 */
import { seededRandom } from "../../kernel/effect-services.ts";

export interface Variation {
  /** Microseconds that a transfer or an interrupt is late by. */
  lateness(): number;
  /** The pieces in which these bytes arrive. */
  pieces(bytes: Uint8Array): Uint8Array[];
  /** Whether something optional happens, and then how far into its span, from 0 to 1. */
  chance(): number | undefined;
}

export const STEADY: Variation = {
  lateness: () => 0,
  pieces: (bytes) => [bytes],
  chance: () => undefined,
};

/** In microseconds: an idle system, a busy one, and one that makes a thread wait for a time slice. */
const MOST_LATENESS = [50, 1000, 8000];
const MOST_PIECES = 4;

/** A seed picks one of those scales, so that among many seeds narrow and wide windows are both hit. */
export function varying(seed: string): Variation {
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor(random.nextDoubleUnsafe() * limit);
  const most = MOST_LATENESS[below(MOST_LATENESS.length)] as number;
  return {
    lateness: () => below(2) * below(most),
    pieces: (bytes) => {
      const cuts = Array.from({ length: below(MOST_PIECES) }, () => below(bytes.length));
      const starts = [...new Set([0, ...cuts])].sort((left, right) => left - right);
      return starts.map((start, index) => bytes.subarray(start, starts[index + 1]));
    },
    chance: () => (below(2) === 0 ? undefined : random.nextDoubleUnsafe()),
  };
}

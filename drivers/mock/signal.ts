/** A simulated quantity, as a function of microseconds since boot. */
export type Signal = (time: number) => number;

/** Each takes the phase, from 0 to 1, and swings between -1 and 1. */
const SHAPES = {
  sine: (phase: number): number => Math.sin(2 * Math.PI * phase),
  square: (phase: number): number => (phase < 0.5 ? 1 : -1),
  triangle: (phase: number): number => 1 - 4 * Math.abs(((phase + 0.25) % 1) - 0.5),
  saw: (phase: number): number => 2 * phase - 1,
};

export function constant(value: number): Signal {
  return () => value;
}

export function wave(
  shape: keyof typeof SHAPES,
  mean: number,
  amplitude: number,
  periodMillis: number,
): Signal {
  return (time) => mean + amplitude * SHAPES[shape]((time / (periodMillis * 1000)) % 1);
}

/** Straight lines between points whose times, in seconds, rise. The first is at boot, and the last value stays unless it repeats. */
export function recorded(
  times: readonly number[],
  values: readonly number[],
  repeats: boolean,
): Signal {
  const [first, last] = [times[0] as number, times.at(-1) as number];
  return (micros) => {
    const time = first + (repeats && last > first ? (micros / 1e6) % (last - first) : micros / 1e6);
    if (time >= last) return values.at(-1) as number;
    let [low, high] = [0, times.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((times[middle] as number) <= time) low = middle;
      else high = middle;
    }
    const [start, end, from, to] = [times[low], times[high], values[low], values[high]] as [
      number,
      number,
      number,
      number,
    ];
    return from + ((to - from) * (time - start)) / (end - start);
  };
}

/** Adds or takes up to `most`. The noise depends on the time and the seed alone. */
export function noisy(signal: Signal, most: number, seed: number): Signal {
  if (most === 0) return signal;
  return (time) => {
    // The finalizer of MurmurHash3, in which every bit of the input moves half of the output's.
    let bits = time ^ Math.imul(seed, 0x9e3779b9);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return signal(time) + (most * (bits ^ (bits >>> 16))) / 2 ** 31;
  };
}

/** Each in its turn, from its own start, over and over. */
export function inTurn(signals: readonly Signal[], eachMillis: number): Signal {
  const each = eachMillis * 1000;
  return (time) => (signals[Math.floor(time / each) % signals.length] as Signal)(time % each);
}

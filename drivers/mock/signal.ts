/** A simulated quantity, as a function of microseconds since boot. */
export type Signal = (time: number) => number;

export function constant(value: number): Signal {
  return () => value;
}

export function sine(mean: number, amplitude: number, periodMillis: number): Signal {
  return (time) => mean + amplitude * Math.sin((2 * Math.PI * time) / (periodMillis * 1000));
}

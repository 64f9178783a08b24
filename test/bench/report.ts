export function median(values: number[]) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** Runs the contenders in turn, after one round to warm up, and gives the median of each. */
export async function sideBySide<Name extends string>(
  contenders: Record<Name, () => Promise<number>>,
  rounds = 5,
) {
  const names = Object.keys(contenders) as Name[];
  const results = names.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, name] of names.entries()) results[index].push(await contenders[name]());
  }
  return Object.fromEntries(
    names.map((name, index) => [name, median(results[index].slice(1))]),
  ) as Record<Name, number>;
}

export function figure(value: number, unit: string) {
  return `${Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3))}${unit === "x" ? "" : " "}${unit}`;
}

interface Target {
  atLeast?: number;
  atMost?: number;
}

/** Prints one result. A missed target makes the exit status 1. */
export function report(
  what: string,
  value: number,
  unit: string,
  detail: string,
  { atLeast, atMost }: Target = {},
) {
  const isMet = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const bound = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  const verdict = (atLeast ?? atMost) === undefined ? "" : `${isMet ? "met" : "MISSED"}: ${bound}`;
  console.log(
    `  ${what.padEnd(52)} ${figure(value, unit).padStart(11)}  ${verdict.padEnd(22)} ${detail}`,
  );
  if (!isMet) process.exitCode = 1;
}

/** Microseconds for each of `count` operations since `start`, which is a `performance.now()`. */
export function microsEach(start: number, count: number) {
  return ((performance.now() - start) * 1000) / count;
}

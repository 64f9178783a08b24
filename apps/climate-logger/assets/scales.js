const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const TIME_STEPS = [10 * SECOND, 30 * SECOND, 10 * MINUTE, 20 * MINUTE, 4 * HOUR, 8 * HOUR, DAY];

/** Round values that enclose the range. They span 2 at least, so that noise does not look like weather. */
export function valueTicks(low, high) {
  const margin = Math.max(0, 2 - (high - low)) / 2;
  const step = [0.5, 1, 2, 5, 10, 20].find((each) => (high - low + 2 * margin) / each <= 4) ?? 50;
  const [first, last] = [Math.floor((low - margin) / step), Math.ceil((high + margin) / step)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

/** About `most` round local times, each with its label. */
export function timeTicks(from, to, most) {
  const step = TIME_STEPS.find((each) => (to - from) / each <= most) ?? 2 * DAY;
  const style =
    step >= DAY
      ? { weekday: "short" }
      : { hour: "2-digit", minute: "2-digit", second: step < MINUTE ? "2-digit" : undefined };
  const zone = new Date(to).getTimezoneOffset() * MINUTE;
  const label = new Intl.DateTimeFormat([], { ...style, hourCycle: "h23", timeZone: "UTC" });
  const ticks = [];
  for (let local = Math.ceil((from - zone) / step) * step; local + zone <= to; local += step)
    ticks.push({ time: local + zone, label: label.format(local) });
  return ticks;
}

/** Maps one range onto another. */
export function linear(from, to, start, end) {
  return (value) => start + ((value - from) / (to - from)) * (end - start);
}

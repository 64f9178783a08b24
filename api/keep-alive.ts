const LONGEST_TIMER_MILLIS = 2 ** 31 - 1;

/** A kernel whose threads all wait for outside events has no timer of its own to keep Node alive. */
export function keepAlive(): { close(): void } {
  const timer = setInterval(() => {}, LONGEST_TIMER_MILLIS);
  return { close: () => clearInterval(timer) };
}

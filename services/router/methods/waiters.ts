/** Calls that wait for something to arrive, served in the order in which they came. */
export class Waiters {
  readonly #attempts = new Set<() => void>();

  /**
   * Gives what `take` gives, as soon as that is anything. It may throw a `Refusal`. After `millis` it
   * gives `orElse()` instead. Once the signal is aborted it takes nothing, so nothing is lost.
   */
  until<Value>(
    take: () => Value | undefined,
    millis: number,
    orElse: () => Value,
    signal: AbortSignal,
  ): Value | Promise<Value> {
    return (
      take() ??
      new Promise<Value>((resolve, reject) => {
        const settle = (decide: () => Value | undefined): void => {
          try {
            const value = decide();
            if (value === undefined) return;
            resolve(value);
          } catch (error) {
            reject(error);
          }
          this.#attempts.delete(attempt);
          signal.removeEventListener("abort", giveUp);
          clearTimeout(timer);
        };
        const attempt = (): void => settle(take);
        const giveUp = (): void => settle(orElse);
        const timer = millis === Infinity ? undefined : setTimeout(giveUp, millis);
        signal.addEventListener("abort", giveUp);
        this.#attempts.add(attempt);
      })
    );
  }

  readonly wake = (): void => {
    for (const attempt of this.#attempts) attempt();
  };
}

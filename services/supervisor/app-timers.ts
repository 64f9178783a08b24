/** `setTimeout` and `setInterval` for an app: on the kernel's clock, and gone when the app is. */
import { Alarm } from "../../kernel/alarms.ts";
import type { Domain } from "../../kernel/domain.ts";

type Callback = (...args: unknown[]) => void;

/** Has the methods of Node's `Timeout` that libraries call. */
class AppTimer {
  readonly #domain: Domain;
  readonly #pending: Set<AppTimer>;
  readonly #micros: number;
  readonly #alarm: Alarm;

  constructor(
    domain: Domain,
    pending: Set<AppTimer>,
    millis: number,
    repeats: boolean,
    fire: () => void,
  ) {
    this.#domain = domain;
    this.#pending = pending;
    this.#micros = millis >= 1 && millis < 2 ** 31 ? Math.ceil(millis * 1000) : 1000;
    this.#alarm = new Alarm(() => {
      if (repeats) this.refresh();
      else this.close();
      domain.kernel.yieldToHost();
      try {
        fire();
      } catch (error) {
        domain.fault(error);
      }
    });
    this.refresh();
  }

  refresh(): this {
    const { kernel, isClosed } = this.#domain;
    if (isClosed) return this;
    this.#domain.hostTimers = this.#pending.add(this).size;
    kernel.arm(this.#alarm, kernel.clock.now() + this.#micros);
    return this;
  }

  close(): this {
    this.#pending.delete(this);
    this.#domain.hostTimers = this.#pending.size;
    this.#domain.kernel.disarm(this.#alarm);
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }
}

export function appTimers(domain: Domain): Record<string, unknown> {
  const pending = new Set<AppTimer>();
  domain.onClose(() => {
    for (const timer of pending) timer.close();
  });
  const set =
    (repeats: boolean) =>
    (callback: Callback, millis = 1, ...args: unknown[]): AppTimer =>
      new AppTimer(domain, pending, millis, repeats, () => callback(...args));
  const clear = (timer: AppTimer | NodeJS.Timeout | undefined): void => {
    if (timer instanceof AppTimer) timer.close();
    else clearTimeout(timer);
  };
  return {
    setTimeout: set(false),
    setInterval: set(true),
    clearTimeout: clear,
    clearInterval: clear,
  };
}

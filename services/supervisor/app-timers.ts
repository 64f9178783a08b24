/** `setTimeout` and `setInterval` for an app: on the kernel's clock, and gone when the app is. */
import { promisify } from "node:util";
import { Alarm } from "../../kernel/alarms.ts";
import type { Domain } from "../../kernel/domain.ts";

/** Negative, so that none is the id of one of Node's own timers. */
let lastId = 0;

type Callback = (...args: unknown[]) => void;

/** Has the methods of Node's `Timeout` that libraries call. */
class AppTimer {
  readonly #domain: Domain;
  readonly #id = --lastId;
  readonly #pending: Map<number, AppTimer>;
  readonly #micros: number;
  readonly #alarm: Alarm;

  constructor(
    domain: Domain,
    pending: Map<number, AppTimer>,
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
    this.#pending.set(this.#id, this);
    kernel.arm(this.#alarm, kernel.clock.now() + this.#micros);
    return this;
  }

  close(): this {
    this.#pending.delete(this.#id);
    this.#domain.kernel.disarm(this.#alarm);
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }

  hasRef(): boolean {
    return true;
  }

  [Symbol.toPrimitive](): number {
    return this.#id;
  }
}

/** A file operation or a name look-up, which will end whatever the kernel's clock does. */
function isRequestInFlight(): boolean {
  return process.getActiveResourcesInfo().some((resource) => resource.includes("Req"));
}

export function appTimers(domain: Domain): Record<string, unknown> {
  const pending = new Map<number, AppTimer>();
  domain.onClose(() => {
    for (const timer of pending.values()) timer.close();
  });
  domain.mayAwaitClock = () => pending.size > 0 && !isRequestInFlight();

  const set =
    (repeats: boolean) =>
    (callback: Callback, millis = 1, ...args: unknown[]): AppTimer => {
      if (typeof callback !== "function")
        throw new TypeError("a timer's callback must be a function");
      return new AppTimer(domain, pending, millis, repeats, () => callback(...args));
    };
  const setOnce = Object.assign(set(false), {
    [promisify.custom]: (millis?: number, value?: unknown): Promise<unknown> =>
      new Promise((resolve) => setOnce(resolve, millis, value)),
  });
  const clear = (timer: AppTimer | NodeJS.Timeout | number | undefined): void => {
    const own = timer instanceof AppTimer ? timer : pending.get(Number(timer));
    if (own === undefined) clearTimeout(timer as NodeJS.Timeout);
    else own.close();
  };
  return {
    setTimeout: setOnce,
    setInterval: set(true),
    clearTimeout: clear,
    clearInterval: clear,
  };
}

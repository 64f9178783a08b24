import * as Effect from "effect/Effect";
import type { Operation } from "../ports.ts";
import { explain, type Fixes } from "./failures.ts";

/**
 * Does one device's work in order, one job at a time. It is a chain of promises and not a lock, so
 * a thread that is killed holds nothing up.
 */
export class DeviceQueue {
  readonly #device: string;
  readonly #fixes: Fixes;
  #last: Promise<unknown> = Promise.resolve();

  constructor(device: string, fixes: Fixes) {
    this.#device = device;
    this.#fixes = fixes;
  }

  /** If the caller is interrupted, a job that has begun is finished, and one that has not is dropped. */
  run<Result>(job: () => Promise<Result>): Operation<Result> {
    return Effect.callback((resume) => {
      let isWanted = true;
      this.post(async () => {
        if (!isWanted) return;
        resume(
          await job().then(Effect.succeed, (error) =>
            Effect.fail(explain(this.#device, this.#fixes, error)),
          ),
        );
      });
      return Effect.sync(() => {
        isWanted = false;
      });
    });
  }

  /** For clean-up, whose failure nobody could act on. Later jobs wait for it. */
  post(job: () => Promise<unknown>): Promise<unknown> {
    this.#last = this.#last.then(job).catch(() => {});
    return this.#last;
  }
}

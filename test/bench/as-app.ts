import type { Kernel } from "../../kernel/kernel.ts";
import { onKernel } from "../support/kernel.ts";

/** Runs a generator function as an app's main thread would run: real clock, checks on, priority 5. */
export async function asApp<Result>(
  main: () => Generator<unknown, Result>,
  prepare?: (kernel: Kernel) => void,
) {
  let result: Result;
  await onKernel(
    function* () {
      result = yield* main();
    },
    { virtualTime: false, privilege: "user", priority: 5, prepare },
  );
  return result;
}

/**
 * What escapes the globals that an app is given: uncaught errors, and the output of packages that
 * Node loads. Only a program that owns its process may capture them.
 */
import { inspect } from "node:util";
import type { Domain, LogLevel } from "../../kernel/domain.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { AppScript } from "../bundler/script.ts";
import { LineSplitter } from "../logs/lines.ts";

const running = new Map<Domain, AppScript>();
/** Also of apps that have ended: what they began may go on. */
const roots = new Set<string>();

export function watchForStrays(domain: Domain, script: AppScript): void {
  running.set(domain, script);
  roots.add(script.source.root);
  domain.onClose(() => running.delete(domain));
}

/** With one app in the process, whatever is not the runtime's is that app's. */
function onlyApp(): Domain | undefined {
  return roots.size === 1 ? [...running.keys()].at(-1) : undefined;
}

/** What cannot be traced to an app goes to `log`. Returns the way to undo it all. */
export function captureStrays(
  kernel: Kernel,
  log: (level: LogLevel, message: string) => void,
): () => void {
  const onError = (error: unknown): void => {
    const [culprit] = [...running].find(([, script]) => script.raised(error)) ?? [];
    // That of a run which is over already.
    if (culprit === undefined && AppScript.raisedByAny(error)) return;
    const domain = culprit ?? onlyApp();
    if (domain === undefined)
      log("error", `an error that nothing caught, from one of the thread apps: ${inspect(error)}`);
    else domain.fault(error);
  };
  process.on("uncaughtException", onError).on("unhandledRejection", onError);

  const restorers = (
    [
      [process.stdout, "info"],
      [process.stderr, "error"],
    ] as const
  ).map(([stream, level]) => {
    const { write } = stream;
    const lines = new LineSplitter((line) =>
      ((kernel.scheduler.current?.domain ?? onlyApp())?.log ?? log)(level, line),
    );
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      lines.write(chunk);
      const done = rest.at(-1);
      if (typeof done === "function") queueMicrotask(() => done());
      return true;
    };
    return (): void => {
      lines.flush();
      stream.write = write;
    };
  });
  return () => {
    process.off("uncaughtException", onError).off("unhandledRejection", onError);
    for (const restore of restorers) restore();
  };
}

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

/** Node makes the stream when it is first asked for, which takes milliseconds. Returns the way to undo it. */
function divert(name: "stdout" | "stderr", onLine: (line: string) => void): () => void {
  const lines = new LineSplitter(onLine);
  const write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    lines.write(chunk);
    const done = rest.at(-1);
    if (typeof done === "function") queueMicrotask(() => done());
    return true;
  };
  const original = Object.getOwnPropertyDescriptor(process, name) as PropertyDescriptor;
  let stream: object | undefined;
  Object.defineProperty(process, name, {
    get: () => (stream ??= Object.assign(original.get?.call(process), { write })),
  });
  return () => {
    lines.flush();
    Object.defineProperty(process, name, original);
    if (stream !== undefined) Reflect.deleteProperty(stream, "write");
  };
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

  const logAt = (level: LogLevel) => (line: string) =>
    ((kernel.scheduler.current?.domain ?? onlyApp())?.log ?? log)(level, line);
  const restorers = [divert("stdout", logAt("info")), divert("stderr", logAt("error"))];
  return () => {
    process.off("uncaughtException", onError).off("unhandledRejection", onError);
    for (const restore of restorers) restore();
  };
}

/** What the commands that run until they are stopped have in common. */
import { fstatSync } from "node:fs";
import { RUNTIME_NAME, type RuntimeEvent } from "../services/supervisor/events.ts";
import { textFormatter } from "./event-text.ts";
import { Output } from "./output.ts";
import type { Format } from "./settings.ts";

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Calls `stop` at the first signal. Returns a function that does the same. */
export function onStopSignal(stop: () => void): () => void {
  const handler = (): void => {
    // With the handlers gone, a second signal ends the process without waiting for anything.
    for (const signal of STOP_SIGNALS) process.off(signal, handler);
    stop();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, handler);
  // A terminal that closes sends this more than once, so it is never the second signal.
  process.on("SIGHUP", stop);
  return handler;
}

/** For a pipe or a file, `process.stdout` is not even made: that would add a tenth to a start. */
function hasColors(): boolean {
  const isDevice = fstatSync(1).isCharacterDevice();
  return isDevice && process.stdout.isTTY === true && process.stdout.hasColors();
}

export interface EventPrinter {
  print(event: RuntimeEvent): void;
  flush(): Promise<void>;
}

export function eventPrinter(
  format: Format | undefined,
  isLossless: boolean,
  onClosed: () => void,
): EventPrinter {
  const toLine =
    format === "json"
      ? (event: RuntimeEvent): string => `${JSON.stringify(event)}\n`
      : textFormatter(hasColors());
  let t = 0;
  const describeLoss = (count: number): string =>
    toLine({
      t,
      app: RUNTIME_NAME,
      event: "log",
      level: "warn",
      message: `${count} lines were dropped: this output is read too slowly`,
    });
  const output = new Output({ isLossless, describeLoss, onClosed });
  return {
    print: (event) => {
      t = event.t;
      output.print(toLine(event), event.event === "state");
    },
    flush: () => output.flush(),
  };
}

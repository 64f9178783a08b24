import { BootedRuntime } from "../api/booted-runtime.ts";
import { assembleSystem } from "../api/system.ts";
import { RUNTIME_NAME, type RuntimeEvent } from "../services/supervisor/events.ts";
import { captureStrays } from "../services/supervisor/strays.ts";
import { textFormatter } from "./event-text.ts";
import { ExitStatus } from "./exit-status.ts";
import type { RunSettings } from "./program.ts";

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

export async function run(folders: readonly string[], settings: RunSettings): Promise<never> {
  const { stdout } = process;
  const format =
    settings.format === "json"
      ? (event: RuntimeEvent): string => `${JSON.stringify(event)}\n`
      : textFormatter(stdout.isTTY === true && stdout.hasColors());
  const print = stdout.write.bind(stdout);
  const runtime = new BootedRuntime(
    await assembleSystem({ ...settings, onEvent: (event) => print(format(event)) }),
  );
  const stop = (): void => {
    // With the handlers gone, a second signal ends the process without waiting for finalizers.
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    void runtime.shutdown();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  stdout.on("error", stop);
  const releaseStrays = captureStrays(runtime.kernel, (level, message) =>
    runtime.supervisor.log(RUNTIME_NAME, level, message),
  );

  try {
    await runtime.start(...folders);
    await runtime.run(settings.for);
  } finally {
    await runtime.shutdown();
    releaseStrays();
  }
  await new Promise((resolve) => stdout.write("", resolve));
  // An app may have left a server or a timer of Node's behind.
  process.exit(
    runtime.apps().some(({ state }) => state === "failed") ? ExitStatus.failed : ExitStatus.done,
  );
}

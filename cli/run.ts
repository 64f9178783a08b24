import { BootedRuntime } from "../api/booted-runtime.ts";
import { assembleSystem } from "../api/system.ts";
import { RUNTIME_NAME, type RuntimeEvent } from "../services/supervisor/events.ts";
import { captureStrays } from "../services/supervisor/strays.ts";
import { textFormatter } from "./event-text.ts";
import { ExitStatus } from "./exit-status.ts";
import { Output } from "./output.ts";
import type { RunSettings } from "./program.ts";

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

export async function run(folders: readonly string[], settings: RunSettings): Promise<never> {
  const format =
    settings.format === "json"
      ? (event: RuntimeEvent): string => `${JSON.stringify(event)}\n`
      : textFormatter(process.stdout.isTTY === true && process.stdout.hasColors());
  const output = new Output({
    isLossless: settings.virtualTime === true,
    describeLoss: (count) =>
      format({
        t: runtime.kernel.clock.now() / 1000,
        app: RUNTIME_NAME,
        event: "log",
        level: "warn",
        message: `${count} lines were dropped: this output is read too slowly`,
      }),
    onClosed: () => stop(),
  });
  const onEvent = (event: RuntimeEvent): void =>
    output.print(format(event), event.event === "state");
  const runtime: BootedRuntime = new BootedRuntime(await assembleSystem({ ...settings, onEvent }));

  const stop = (): void => {
    // With the handlers gone, a second signal ends the process without waiting for finalizers.
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    void runtime.shutdown();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  const releaseStrays = captureStrays(runtime.kernel, (level, message) =>
    runtime.supervisor.log(RUNTIME_NAME, level, message),
  );

  try {
    await runtime.start(...folders);
    await runtime.run(settings.for);
  } finally {
    stop();
    await runtime.shutdown();
    releaseStrays();
    await output.flush();
  }
  // An app may have left a server or a timer of Node's behind.
  process.exit(
    runtime.apps().some(({ state }) => state === "failed") ? ExitStatus.failed : ExitStatus.done,
  );
}

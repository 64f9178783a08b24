import { BootedRuntime } from "../../api/booted-runtime.ts";
import { assembleSystem } from "../../api/system.ts";
import { RUNTIME_NAME } from "../../services/supervisor/events.ts";
import { captureStrays } from "../../services/supervisor/strays.ts";
import { ExitStatus } from "../exit-status.ts";
import { eventPrinter, onStopSignal } from "../service-output.ts";
import type { RunSettings } from "./commands.ts";

export async function run(folders: readonly string[], settings: RunSettings): Promise<never> {
  const isVirtual = settings.virtualTime === true || settings.replay !== undefined;
  const output = eventPrinter(settings.format, isVirtual, () => stop());
  const runtime = new BootedRuntime(await assembleSystem({ ...settings, onEvent: output.print }));
  const stop = onStopSignal(() => void runtime.shutdown());
  const releaseStrays = captureStrays(runtime.kernel, (level, message) =>
    runtime.supervisor.log(RUNTIME_NAME, level, message),
  );

  try {
    await runtime.openDashboard();
    await runtime.start(...folders);
    await runtime.run(settings.for);
  } finally {
    stop();
    await runtime.shutdown();
    releaseStrays();
    await output.flush();
  }
  const hasFailed =
    runtime.apps().some(({ state }) => state === "failed") ||
    runtime.replayOutcome()?.difference !== undefined;
  // An app may have left a server or a timer of Node's behind.
  process.exit(hasFailed ? ExitStatus.failed : ExitStatus.done);
}

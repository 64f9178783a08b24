import { openDaemon } from "../../api/daemon/daemon.ts";
import { RUNTIME_NAME } from "../../services/supervisor/events.ts";
import { captureStrays } from "../../services/supervisor/strays.ts";
import { ExitStatus } from "../exit-status.ts";
import { eventPrinter, onStopSignal } from "../service-output.ts";
import type { DaemonSettings } from "./commands.ts";

/** It goes on if the reader of its output leaves: the apps' logs are in their folders too. */
export async function daemon(settings: DaemonSettings): Promise<never> {
  const output = eventPrinter(settings.format, false, () => {});
  const stopped = new Promise<void>((resolve) => onStopSignal(resolve));
  const { runtime, socket, url, ready, shutdown } = await openDaemon({
    ...settings,
    onEvent: output.print,
  });
  const { kernel, supervisor } = runtime;
  const releaseStrays = captureStrays(kernel, (level, message) =>
    supervisor.log(RUNTIME_NAME, level, message),
  );
  supervisor.log(
    RUNTIME_NAME,
    "info",
    `listening on ${[socket, url].filter(Boolean).join(" and ")}`,
  );
  try {
    await Promise.race([ready.then(() => stopped), stopped]);
  } finally {
    await shutdown();
    releaseStrays();
    await output.flush();
  }
  process.exit(ExitStatus.done);
}

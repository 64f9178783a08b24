import { boot } from "../api/boot.ts";
import { messageOf } from "../services/files/input-error.ts";
import type { RuntimeEvent } from "../services/supervisor/events.ts";
import { blameScript } from "../services/supervisor/script-part.ts";
import { textFormatter } from "./event-text.ts";
import { ExitStatus } from "./exit-status.ts";
import type { RunSettings } from "./program.ts";

export async function run(folders: readonly string[], settings: RunSettings): Promise<never> {
  const { stdout } = process;
  const format =
    settings.format === "json"
      ? (event: RuntimeEvent): string => `${JSON.stringify(event)}\n`
      : textFormatter(stdout.isTTY === true && stdout.hasColors());
  const runtime = await boot({ ...settings, onEvent: (event) => stdout.write(format(event)) });

  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    // Once only: a second signal ends the process without waiting for finalizers.
    process.once(signal, () => void runtime.shutdown());
  }
  stdout.on("error", () => void runtime.shutdown());
  process.on("uncaughtException", (error) => {
    if (!blameScript(error)) process.stderr.write(`brezza: uncaught error: ${messageOf(error)}\n`);
  });

  try {
    await runtime.start(...folders);
    await runtime.run(settings.for);
  } finally {
    await runtime.shutdown();
  }
  await new Promise((resolve) => stdout.write("", resolve));
  // An app may have left a server or a timer of Node's behind.
  process.exit(
    runtime.apps().some(({ state }) => state === "failed") ? ExitStatus.failed : ExitStatus.done,
  );
}

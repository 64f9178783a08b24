/** `brezza arduino`: runs arduino-cli on this terminal, and ends as it ends. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { isatty } from "node:tty";
import type { Command } from "commander";
import { InputError, systemCause } from "../../services/files/input-error.ts";
import { stateFolder } from "../../services/files/state-folder.ts";
import { ARDUINO_CLI, mayChangeMcu, NOT_INSTALLED } from "../../services/sketch/arduino-cli.ts";
import { McuRecord } from "../../services/sketch/records.ts";
import { knownSettings } from "../commands.ts";
import { SettingLayers } from "../settings.ts";
import { STATE } from "../shared-settings.ts";

const SIGNALS = ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"] as const;

async function forgetSketch(command: Command): Promise<void> {
  const layers = await SettingLayers.read(command, knownSettings, [STATE.state]);
  const folder = stateFolder(layers.parse(STATE.state));
  await new McuRecord(folder).forget().catch((error) => {
    throw new InputError(
      folder,
      `cannot be written: ${systemCause(error)}; name another folder in BREZZA_STATE`,
    );
  });
}

async function runToEnd(words: readonly string[]): Promise<number | NodeJS.Signals> {
  const forward = (signal: NodeJS.Signals): void => {
    // A terminal sends these two to the child as well.
    if (!isatty(0) || (signal !== "SIGINT" && signal !== "SIGQUIT")) child.kill(signal);
  };
  for (const signal of SIGNALS) process.on(signal, forward);
  const child = spawn(ARDUINO_CLI, words, { stdio: "inherit" });
  try {
    const [code, signal] = await once(child, "exit");
    return code ?? signal;
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new InputError(
      ARDUINO_CLI,
      isMissing ? NOT_INSTALLED : `does not run: ${systemCause(error)}; install it again`,
    );
  } finally {
    for (const signal of SIGNALS) process.off(signal, forward);
  }
}

export async function passThrough(words: readonly string[], command: Command): Promise<void> {
  if (mayChangeMcu(words)) await forgetSketch(command);
  const ending = await runToEnd(words);
  // An app may have uploaded its sketch meanwhile.
  if (mayChangeMcu(words)) await forgetSketch(command);
  process.exitCode = typeof ending === "number" ? ending : 128 + constants.signals[ending];
  if (typeof ending === "string") process.kill(process.pid, ending);
}

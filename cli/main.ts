/** The `brezza` command. Each command's code is loaded only when it is the one that runs. */

import { CommanderError } from "commander";
import { Failure } from "../services/files/failure.ts";
import { InputError } from "../services/files/input-error.ts";
import { ExitStatus } from "./exit-status.ts";
import { createProgram } from "./program.ts";
import { printable } from "./text.ts";

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // The reader has gone, as with `| head`.
  if (error.code !== "EPIPE") throw error;
});

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof Failure) {
      process.stderr.write(`brezza: ${printable(error.message)}\n`);
      process.exitCode = ExitStatus.failed;
      return;
    }
    if (error instanceof InputError) process.stderr.write(`brezza: ${printable(error.message)}\n`);
    else if (!(error instanceof CommanderError)) throw error;
    const wasHelp = error instanceof CommanderError && error.exitCode === 0;
    process.exitCode = wasHelp ? ExitStatus.done : ExitStatus.badInput;
  });

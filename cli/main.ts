/** The `brezza` command. Each command's code is loaded only when it is the one that runs. */

import { CommanderError } from "commander";
import { Failure } from "../services/files/failure.ts";
import { InputError } from "../services/files/input-error.ts";
import { ExitStatus } from "./exit-status.ts";
import { complain } from "./print.ts";
import { createProgram } from "./program.ts";

// A run writes its output past Node's stream, and starts sooner without it.
if (process.argv[2] !== "run")
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    // The reader has gone, as with `| head`.
    if (error.code !== "EPIPE") throw error;
  });

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) {
      // It has printed the help, or the mistake.
      process.exitCode = error.exitCode === 0 ? ExitStatus.done : ExitStatus.badInput;
      return;
    }
    if (!(error instanceof Failure || error instanceof InputError)) throw error;
    complain(error.message);
    process.exitCode = error instanceof Failure ? ExitStatus.failed : ExitStatus.badInput;
  });

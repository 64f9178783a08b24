import type { Command } from "commander";
import { withExamples } from "../commands.ts";
import { addVerbatim } from "../verbatim.ts";

export function addArduino(program: Command): void {
  const command = addVerbatim(program, "arduino");
  withExamples(command, "brezza arduino lib search modulino")
    .description("run arduino-cli with all the words that follow")
    .action(async (words: string[]) =>
      (await import("./pass-through.ts")).passThrough(words, command),
    );
}

import { Argument, type Command } from "commander";
import { withExamples } from "../commands.ts";
import { addVerbatim } from "../verbatim.ts";
import type { Shell } from "./scripts.ts";

export function addCompletion(program: Command): void {
  withExamples(program.command("completion"), "source <(brezza completion bash)")
    .description("print the script that completes brezza's words in a shell")
    .addArgument(new Argument("<shell>").choices(["bash", "zsh", "fish"]))
    .action(async (shell: Shell) => {
      process.stdout.write((await import("./scripts.ts")).SCRIPTS[shell]);
    });

  addVerbatim(program, "__complete", { hidden: true }).action(
    async ([shell, ...words]: string[]) => {
      process.stdout.write(await (await import("./answer.ts")).answer(program, shell, words));
    },
  );
}

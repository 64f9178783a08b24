import type { Command } from "commander";
import { knownSettings } from "../../cli/commands.ts";
import { createProgram } from "../../cli/program.ts";
import { parseSetting } from "../../cli/setting.ts";

export function commandsOf(command: Command): Command[] {
  const children = command.commands.filter((child) => !child.name().startsWith("__"));
  return [command, ...children.flatMap(commandsOf)];
}

export function pathOf(command: Command): string {
  return command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

/** The lines under "Example:" in its --help. */
export function examplesOf(command: Command) {
  let help = "";
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return [...(help.split("\nExample:\n")[1] ?? "").matchAll(/^ {2}(.+)/gm)].map(([, line]) => line);
}

/** The words of each call of brezza in a line of shell. */
export function callsIn(line: string) {
  return [...line.matchAll(/\bbrezza ([^&|<)#]*)/g)].map(([, rest]) =>
    [...rest.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word),
  );
}

/** Runs nothing. Rejects if a command, a flag, a value or the number of arguments is wrong. */
export async function commandRunBy(words: string[]) {
  const program = createProgram();
  let reached: Command;
  for (const command of commandsOf(program)) {
    command.configureOutput({ writeErr: () => {} });
    command.action(() => {
      reached = command;
    });
  }
  await program.parseAsync(words, { from: "user" });
  const given = reached.optsWithGlobals();
  for (const option of [...reached.options, ...program.options]) {
    const definition = [...knownSettings].find(({ flags }) => flags === option.flags);
    const value = given[option.attributeName()];
    if (definition && value !== undefined) parseSetting(definition, String(value), option.flags);
  }
  return pathOf(reached);
}

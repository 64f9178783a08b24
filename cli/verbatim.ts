import type { Command } from "commander";

/**
 * Adds a command that gets every word after its name as it is. Commander's own `passThroughOptions`
 * would forbid the global flags after every other command.
 */
export function addVerbatim(program: Command, name: string, { hidden = false } = {}): Command {
  const parse = program.parseOptions.bind(program);
  program.parseOptions = (args) => {
    let at = 0;
    while (args[at]?.startsWith("-"))
      at += program.options.some(({ long, required }) => required && long === args[at]) ? 2 : 1;
    if (args[at] !== name) return parse(args);
    return { operands: args.slice(at), unknown: parse(args.slice(0, at)).unknown };
  };
  return program.command(name, { hidden }).argument("[words...]");
}

/** Follows the words of a line through the commands, to what may come next. */
import type { Command, Option } from "commander";
import { askArduinoCli } from "./cobra.ts";
import { NOTHING, type Offer } from "./offer.ts";
import { argumentValues, optionValues } from "./values.ts";

/** Its own, and those of the commands above it. */
function optionsOf(command: Command): Option[] {
  const own = command.createHelp().visibleOptions(command);
  return command.parent === null ? own : [...own, ...optionsOf(command.parent)];
}

function optionCalled(command: Command, flag: string): Option | undefined {
  return optionsOf(command).find(({ long, short }) => flag === long || flag === short);
}

async function flagOffer(command: Command, current: string): Promise<Offer> {
  const [, flag] = /^(--[^=]+)=/.exec(current) ?? [];
  if (flag === undefined)
    return {
      words: optionsOf(command).flatMap(({ long, short }) => long ?? short ?? []),
      kind: "words",
    };
  const option = optionCalled(command, flag);
  const { words, kind } = option === undefined ? NOTHING : await optionValues(option);
  return { words: words.map((word) => `${flag}=${word}`), kind };
}

/** `before` lacks the program's name. The words of the offer need not start with `current`. */
export async function offerAfter(
  program: Command,
  before: readonly string[],
  current: string,
): Promise<Offer> {
  let command = program;
  let operands = 0;
  let awaitingValue: Option | undefined;
  let takesFlags = true;
  for (const [index, word] of before.entries()) {
    if (awaitingValue !== undefined) awaitingValue = undefined;
    else if (takesFlags && word === "--") takesFlags = false;
    else if (takesFlags && /^-./.test(word)) {
      const option = optionCalled(command, word);
      if (option?.required) awaitingValue = option;
    } else if (command === program && word === "arduino")
      return askArduinoCli(before.slice(index + 1), current);
    else if (word !== "help" || command.commands.length === 0) {
      const child = command.commands.find((each) =>
        [each.name(), ...each.aliases()].includes(word),
      );
      if (child === undefined || operands > 0) operands++;
      else command = child;
    }
  }

  if (awaitingValue !== undefined) return optionValues(awaitingValue);
  if (takesFlags && current.startsWith("-")) return flagOffer(command, current);
  const children = operands === 0 ? command.createHelp().visibleCommands(command) : [];
  if (children.length > 0) return { words: children.map((child) => child.name()), kind: "words" };
  const argument = command.registeredArguments.find(
    ({ variadic }, index) => index === operands || variadic,
  );
  return argument === undefined ? NOTHING : argumentValues(argument);
}

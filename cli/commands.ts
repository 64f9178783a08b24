import { type Command, InvalidArgumentError, Option } from "commander";
import type { Setting, Settings, ValuesOf } from "./setting.ts";
import { addSettings, COMMON_SETTINGS, SettingLayers } from "./settings.ts";

export type WithCommon<Table extends Settings = Record<never, never>> = ValuesOf<
  Table & typeof COMMON_SETTINGS
>;

/** Of all commands, since one config file serves them all. */
export const knownSettings = new Set<Setting<unknown>>(Object.values(COMMON_SETTINGS));

/** Gives the command its flags. Returns the way to read their values when it runs. */
export function withSettings<Table extends Settings>(
  command: Command,
  table: Table,
): () => Promise<WithCommon<Table>> {
  for (const definition of Object.values(table)) knownSettings.add(definition);
  addSettings(command, Object.values(table));
  return async () => {
    const own: Settings = { ...table, ...COMMON_SETTINGS };
    const layers = await SettingLayers.read(command, knownSettings, Object.values(own));
    const values = Object.entries(own).map(([name, definition]) => [
      name,
      layers.parse(definition),
    ]);
    return Object.fromEntries(values);
  };
}

export type Examples = [first: string, ...more: string[]];

/** The first example also follows a mistake in the command's usage. */
export function withExamples(command: Command, ...examples: Examples): Command {
  return command
    .addHelpText("after", `\nExample:\n${examples.map((line) => `  ${line}`).join("\n")}`)
    .showHelpAfterError(`For example: ${examples[0]}\nAdd --help for the usage.`);
}

/** `usage` is the command's name, and those of its arguments that need no explaining. */
export function addCommand(
  parent: Command,
  usage: string,
  description: string,
  ...examples: Examples
): Command {
  return withExamples(parent.command(usage).description(description), ...examples);
}

/** Collects the values of a flag that may be repeated. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A flag that takes `key=value`, and may be repeated. Its value is an object. */
export function assignments(flags: string, help: string): Option {
  return new Option(flags, help).argParser((text: string, earlier: object | undefined) => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (key === undefined) throw new InvalidArgumentError("Write it as key=value.");
    return { ...earlier, [key]: value };
  });
}

import { type Command, InvalidArgumentError, Option } from "commander";
import type { Settings, ValuesOf } from "./setting.ts";
import { addSettings, COMMON_SETTINGS, readSettings } from "./settings.ts";

export type WithCommon<Table extends Settings = Record<never, never>> = ValuesOf<
  Table & typeof COMMON_SETTINGS
>;

/** Of all commands, since one config file serves them all. */
const known: Record<string, Settings[string]> = { ...COMMON_SETTINGS };

/** Gives the command its flags. Returns the way to read their values when it runs. */
export function withSettings<Table extends Settings>(
  command: Command,
  table: Table,
): () => Promise<WithCommon<Table>> {
  Object.assign(known, table);
  addSettings(command, Object.values(table));
  return () => readSettings(command, { ...table, ...COMMON_SETTINGS }, known);
}

export function withExamples(command: Command, ...lines: string[]): Command {
  return command.addHelpText("after", `\nExample:\n${lines.map((line) => `  ${line}`).join("\n")}`);
}

/** A flag that takes `key=value`, and may be repeated. Its value is an object. */
export function assignments(flags: string, help: string): Option {
  return new Option(flags, help).argParser((text: string, earlier: object | undefined) => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (key === undefined) throw new InvalidArgumentError("Write it as key=value.");
    return { ...earlier, [key]: value };
  });
}

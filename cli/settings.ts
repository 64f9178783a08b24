/** Every setting comes from a flag, else a `BREZZA_*` variable, else the config file. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type Command, Option } from "commander";
import {
  keyOf,
  parseSetting,
  type Setting,
  type Settings,
  setting,
  type ValuesOf,
} from "./setting.ts";

export type Format = "text" | "json";

export const COMMON_SETTINGS = {
  format: setting.choice("--format <format>", "text or json (default: text)", "text", "json"),
} satisfies Settings;

export const CONFIG_SETTING: Setting<string> = setting.path(
  "--config <file>",
  "the config file (default: ./brezza.yaml, else ~/.config/brezza/config.yaml)",
);

function variableOf(definition: Setting<unknown>): string {
  return `BREZZA_${keyOf(definition).toUpperCase().replaceAll("-", "_")}`;
}

export function addSettings(command: Command, settings: readonly Setting<unknown>[]): Command {
  for (const definition of settings)
    command.option(definition.flags, `${definition.help} [${variableOf(definition)}]`);
  return command;
}

function fromFlagOrVariable<Value>(
  command: Command,
  definition: Setting<Value>,
): Value | undefined {
  const flag: unknown = command.optsWithGlobals()[new Option(definition.flags).attributeName()];
  if (flag !== undefined) return parseSetting(definition, String(flag), `--${keyOf(definition)}`);
  const variable = variableOf(definition);
  const text = process.env[variable];
  return text ? parseSetting(definition, text, variable) : undefined;
}

function findConfigFile(command: Command): string | undefined {
  const personal = join(
    process.env.XDG_CONFIG_HOME || join(homedir(), ".config"),
    "brezza",
    "config.yaml",
  );
  return (
    fromFlagOrVariable(command, CONFIG_SETTING) ??
    ["brezza.yaml", personal].find((path) => existsSync(path))
  );
}

/** `known` are the settings of all commands, any of which the config file may hold. */
export async function readSettings<Table extends Settings>(
  command: Command,
  table: Table,
  known: Settings,
): Promise<ValuesOf<Table>> {
  const path = findConfigFile(command);
  const config =
    path === undefined
      ? undefined
      : (await import("./config-file.ts")).readConfigFile(path, Object.values(known));
  const values = Object.entries(table).map(([name, definition]) => [
    name,
    fromFlagOrVariable(command, definition) ?? config?.get(definition),
  ]);
  return Object.fromEntries(values);
}

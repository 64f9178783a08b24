/** Every setting comes from a flag, else a `BREZZA_*` variable, else the config file: layers, as an app's properties are. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { type Command, Option } from "commander";
import { InputError } from "../services/files/input-error.ts";
import { lookalikeOf } from "../services/files/lookalike.ts";
import { type Candidate, type Layer, Layers } from "../services/properties/layers.ts";
import { keyOf, parseSetting, type Setting, type Settings, setting } from "./setting.ts";

export type Format = "text" | "json";

export const COMMON_SETTINGS = {
  format: setting.choice("--format <format>", "text or json (default: text)", "text", "json"),
  env: setting.text("--env <name>", "prefer the properties and settings whose keys end in @name"),
} satisfies Settings;

export const CONFIG_SETTING: Setting<string> = setting.path(
  "--config <file>",
  "the config file (default: ./brezza.yaml, else ~/.config/brezza/config.yaml)",
);

const CONFIG_TYPES = ["yaml", "toml", "json", "properties"];

export function variableOf(key: string): string {
  return `BREZZA_${key.toUpperCase().replaceAll("-", "_")}`;
}

export function addSettings(command: Command, settings: readonly Setting<unknown>[]): Command {
  for (const definition of settings) {
    const { flags, help, implies } = definition;
    const option = new Option(flags, `${help} [${variableOf(keyOf(definition))}]`);
    command.addOption(implies === undefined ? option : option.implies(implies));
  }
  return command;
}

function variablesAndFlags(command: Command, definitions: readonly Setting<unknown>[]): Layer[] {
  const flags = command.optsWithGlobals();
  const keys = [...new Set(definitions.map(keyOf))];
  const layer = (name: string, read: (key: string) => [origin: string, value: unknown]): Layer => ({
    name,
    properties: keys.flatMap((key) => {
      const [origin, value] = read(key);
      return value === undefined ? [] : [{ key, value: String(value), origin, isLiteral: true }];
    }),
  });
  const camelCase = (key: string): string => key.replace(/-(.)/g, (_, next) => next.toUpperCase());
  return [
    layer("environment", (key) => [variableOf(key), process.env[variableOf(key)] || undefined]),
    layer("command line", (key) => [`--${key}`, flags[camelCase(key)]]),
  ];
}

function usualConfigFile(): string | undefined {
  const personal = join(
    process.env.XDG_CONFIG_HOME || join(homedir(), ".config"),
    "brezza",
    "config",
  );
  for (const stem of ["brezza", personal]) {
    const found = CONFIG_TYPES.map((type) => `${stem}.${type}`).find((path) => existsSync(path));
    if (found !== undefined) return found;
    const misnamed = lookalikeOf(`${stem}.yaml`);
    if (misnamed !== undefined)
      throw new InputError(join(dirname(stem), misnamed), `rename it to ${basename(stem)}.yaml`);
  }
  return undefined;
}

export class SettingLayers extends Layers {
  readonly file: string | undefined;

  /** `known` are the settings of all commands, any of which the config file may hold. Only `wanted` are looked for elsewhere. */
  static async read(
    command: Command,
    known: Iterable<Setting<unknown>>,
    wanted: Iterable<Setting<unknown>> = known,
  ): Promise<SettingLayers> {
    const upper = variablesAndFlags(command, [CONFIG_SETTING, ...wanted]);
    const { merged } = new Layers(upper);
    const file = merged.property("config")?.value ?? usualConfigFile();
    const lower =
      file === undefined
        ? []
        : (await import("./config-file.ts")).configLayers(
            file,
            [...new Set([...known].map(keyOf))],
            merged.property("env")?.value,
          );
    return new SettingLayers([...lower, ...upper], file);
  }

  private constructor(layers: readonly Layer[], file: string | undefined) {
    super(layers);
    this.file = file;
  }

  /** In the config file, a relative path starts at that file's folder. */
  textOf(definition: Setting<unknown>): string | undefined {
    const key = keyOf(definition);
    const text = this.merged.resolved(key);
    const isFromFile = text !== undefined && !this.merged.property(key)?.isLiteral;
    return isFromFile && definition.isPath?.(text)
      ? resolve(dirname(this.file as string), text)
      : text;
  }

  /** Throws an `InputError`. */
  parse<Value>(definition: Setting<Value>): Value | undefined {
    const text = this.textOf(definition);
    if (text === undefined) return undefined;
    return parseSetting(
      definition,
      text,
      (this.explain(keyOf(definition))[0] as Candidate).origin ?? "",
    );
  }
}

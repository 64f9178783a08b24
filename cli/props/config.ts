import type { Command } from "commander";
import { InputError } from "../../services/files/input-error.ts";
import { suggest } from "../../services/files/nearest.ts";
import { MASK } from "../../services/logs/secrets.ts";
import type { WithCommon } from "../commands.ts";
import { print } from "../print.ts";
import { keyOf, type Setting } from "../setting.ts";
import { SettingLayers } from "../settings.ts";
import { oneLine, table } from "../text.ts";
import { placeOf, printExplanation } from "./explanation.ts";

function shown({ isSecret }: Setting<unknown>, value: string): string {
  return isSecret ? MASK : value;
}

/** Every value is checked, so this also tells whether the config file is sound. */
export async function config(
  command: Command,
  key: string | undefined,
  known: ReadonlySet<Setting<unknown>>,
  settings: WithCommon,
): Promise<void> {
  const layers = await SettingLayers.read(command, known);
  const byKey = new Map([...known].map((definition) => [keyOf(definition), definition]));
  const textOf = (definition: Setting<unknown>): string | undefined =>
    layers.parse(definition) === undefined
      ? undefined
      : shown(definition, layers.textOf(definition) ?? "");

  if (key !== undefined) {
    const definition = byKey.get(key);
    if (definition === undefined)
      throw new InputError(key, `there is no such setting; ${suggest(key, [...byKey.keys()])}`);
    const candidates = layers
      .explain(key)
      .map((each) => ({ ...each, value: shown(definition, each.value) }));
    return printExplanation(settings, key, textOf(definition), candidates);
  }

  const given = [...byKey].flatMap(([key, definition]) => {
    const [winner] = layers.explain(key);
    return winner === undefined
      ? []
      : [{ key, value: textOf(definition) ?? "", layer: winner.layer, origin: winner.origin }];
  });
  const rows = given.map(({ key, value, origin }) => [key, value, placeOf(origin)]);
  const listing =
    rows.length === 0
      ? "Every setting has its default.\n"
      : table([["SETTING", "VALUE", "FROM"], ...rows]);
  print(
    settings,
    { file: layers.file ?? null, settings: given },
    `Config file: ${oneLine(layers.file ?? "none")}\n${listing}`,
  );
}

/** Bricks in arduino-app-cli's shapes, with their secrets masked. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { BrickDefinition } from "../../../services/bricks/definitions/definition.ts";
import {
  type ResolvedBrick,
  secretNamesOf,
  secretsOf,
} from "../../../services/bricks/definitions/resolve.ts";
import { decodeText, readStart } from "../../../services/files/text-file.ts";
import { MASK, masking } from "../../../services/logs/secrets.ts";

type Values = ReadonlyMap<string, string>;

interface Settings {
  readonly compatible_models: readonly object[];
  readonly config_variables: readonly {
    name: string;
    value: string;
    description: string;
    required: boolean;
  }[];
}

const MOST_README_BYTES = 256 * 1024;

export function summaryOf({
  id,
  name,
  description,
  category,
  requiresModel,
  path,
}: BrickDefinition): object {
  const author = path === undefined ? "Arduino" : "App";
  return {
    id,
    name,
    author,
    description,
    category,
    status: "installed",
    require_model: requiresModel,
  };
}

function settingsOf({ model, variables }: BrickDefinition, values: Values): Settings {
  return {
    compatible_models: model === "" ? [] : [{ id: model, name: model, description: "" }],
    config_variables: variables
      .filter(({ hidden }) => !hidden)
      .map(({ name, description, required }) => ({
        name,
        value: values.get(name) ?? "",
        description,
        required,
      })),
  };
}

export function readmeOf({ path }: BrickDefinition): string {
  if (path === undefined || !existsSync(join(path, "README.md"))) return "";
  const { bytes } = readStart(join(path, "README.md"), MOST_README_BYTES);
  return decodeText(bytes) ?? bytes.toString();
}

/** Of one of Arduino's, whose secrets have no defaults. */
export function detailsOf(definition: BrickDefinition): object {
  const defaults = new Map(
    definition.variables.map(({ name, defaultValue = "" }) => [name, defaultValue]),
  );
  const settings = settingsOf(definition, defaults);
  return {
    ...summaryOf(definition),
    ...settings,
    variables: Object.fromEntries(
      settings.config_variables.map(({ name, value, ...rest }) => [
        name,
        { default_value: value, ...rest },
      ]),
    ),
    readme: "",
    api_docs_path: "",
    code_examples: [],
  };
}

/** A brick's variables as a client may see them. `all` are the bricks of its app. */
export function shownValues(brick: ResolvedBrick, all: readonly ResolvedBrick[]): Values {
  const secret = secretNamesOf(all);
  const mask = masking(secretsOf(all));
  return new Map(
    Object.entries(brick.variables).map(([name, value]) => [
      name,
      secret.has(name) && value !== "" ? MASK : mask(value),
    ]),
  );
}

export function instanceOf(brick: ResolvedBrick, all: readonly ResolvedBrick[]): object {
  const { id, definition, model } = brick;
  if (definition === undefined) return { id, name: id, status: "not_found" };
  const settings = settingsOf(definition, shownValues(brick, all));
  return {
    ...summaryOf(definition),
    ...settings,
    model,
    variables: Object.fromEntries(
      settings.config_variables.map(({ name, value }) => [name, value]),
    ),
  };
}

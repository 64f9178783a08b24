/** Reads brick_config.yaml, and finds an app's own bricks. */
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import * as v from "valibot";
import { check, choice, flag, integer, list, openMap, text } from "../../files/fields.ts";
import { InputError } from "../../files/input-error.ts";
import { isLookalike } from "../../files/lookalike.ts";
import { readYamlFile } from "../../files/yaml-file.ts";
import type { BrickDefinition } from "./definition.ts";

const DEFINITION_FILE = "brick_config.yaml";
const CONTAINERS_FILE = "brick_compose.yaml";
const SKIPPED = /^(\.|node_modules$|__pycache__$)/;
const MOST_BRICK_FOLDERS = 2000;

const words = v.nullish(text, "");
const names = v.nullish(list(text), []);
const off = v.nullish(flag, false);
const identifier = v.pipe(
  text,
  v.check((name) => name.trim() !== "", "is empty; give it a value"),
);

const variable = openMap({
  name: identifier,
  description: words,
  default_value: words,
  hidden: off,
  secret: off,
});

const definitionSchema = openMap({
  id: identifier,
  name: words,
  description: words,
  category: words,
  ports: v.nullish(list(integer(0, 65535)), []),
  required_devices: v.nullish(list(choice("camera", "microphone", "speaker")), []),
  supported_boards: names,
  variables: v.nullish(list(variable), []),
  model: words,
  model_name: words,
  model_configuration_variables: names,
  requires_display: words,
  requires_model: off,
  requires_container: off,
});

/** `path` is the file's. Throws an `InputError`. */
export function readBrickDefinition(path: string): BrickDefinition {
  const file = check(readYamlFile(path), definitionSchema);
  return {
    id: file.id,
    name: file.name || file.id,
    description: file.description.trim(),
    category: file.category || "miscellaneous",
    ports: file.ports,
    requiredDevices: file.required_devices,
    supportedBoards: file.supported_boards,
    variables: file.variables.map(({ default_value, ...rest }) => ({
      ...rest,
      defaultValue: default_value || undefined,
      required: default_value === "",
    })),
    model: file.model_name || file.model,
    modelVariables: file.model_configuration_variables,
    requiresDisplay: file.requires_display,
    requiresModel: file.requires_model,
    requiresContainer: file.requires_container || existsSync(join(dirname(path), CONTAINERS_FILE)),
    path: dirname(path),
  };
}

/** The shallowest first. Links are followed, but no folder is entered twice. */
function findDefinitions(root: string, warnings: string[]): string[] {
  const files: string[] = [];
  const seen = new Set<string>();
  const waiting = [root];
  for (const folder of waiting) {
    if (seen.size >= MOST_BRICK_FOLDERS) {
      warnings.push(
        `${root}: only ${MOST_BRICK_FOLDERS} folders are searched; keep data elsewhere`,
      );
      break;
    }
    try {
      const real = realpathSync.native(folder);
      if (seen.has(real)) continue;
      const entries = readdirSync(folder, { withFileTypes: true });
      seen.add(real);
      for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
        if (entry.name === DEFINITION_FILE) files.push(join(folder, entry.name));
        else if (isLookalike(entry.name, DEFINITION_FILE))
          warnings.push(`${join(folder, entry.name)}: is skipped; rename it to ${DEFINITION_FILE}`);
        else if (!entry.isFile() && !SKIPPED.test(entry.name))
          waiting.push(join(folder, entry.name));
      }
    } catch {
      // It is not there, a link to a file, or not ours to read.
    }
  }
  return files;
}

/** The bricks at any depth below an app's `bricks/`. Each warning is about something that is skipped. */
export function readLocalBricks(appPath: string): {
  definitions: BrickDefinition[];
  warnings: string[];
} {
  const byId = new Map<string, BrickDefinition>();
  const warnings: string[] = [];
  for (const file of findDefinitions(join(appPath, "bricks"), warnings)) {
    try {
      const definition = readBrickDefinition(file);
      const twin = byId.get(definition.id);
      if (twin !== undefined)
        throw new InputError(file, `${twin.path} has the id ${twin.id} too; change one of them`);
      byId.set(definition.id, definition);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warnings.push(`${error.message} (the brick is skipped)`);
    }
  }
  return { definitions: [...byId.values()], warnings };
}

/** Makes and renames the bricks in an app's own `bricks/`. */
import { existsSync, mkdirSync, realpathSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Document, isMap, isScalar, isSeq, stringify } from "yaml";
import type { BrickDefinition } from "../../services/bricks/definitions/definition.ts";
import { readLocalBricks } from "../../services/bricks/definitions/read.ts";
import { replaceFile, writeFileAtomically } from "../../services/files/atomic-write.ts";
import { AlreadyExists, InputError } from "../../services/files/input-error.ts";
import { readTextFile } from "../../services/files/text-file.ts";
import { MOST_YAML_BYTES } from "../../services/files/yaml-file.ts";
import type { App } from "../../services/manifest/app-folder.ts";
import { editManifest } from "../../services/manifest/edit.ts";
import { changeYaml } from "../../services/manifest/layout.ts";

const DEFINITION_FILE = "brick_config.yaml";
const MOST_NAME_LENGTH = 100;

/** It names the brick's folder too, which Python imports. */
function freeId(app: App, parent: string, name: string): string {
  const id = name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "_")
    .replace(/^_|_$/g, "");
  if (id === "" || /[.:]/.test(name) || name.length > MOST_NAME_LENGTH)
    throw new InputError(
      "name",
      `needs one of a-z or 0-9, neither "." nor ":", and at most ${MOST_NAME_LENGTH} characters`,
    );
  if (
    existsSync(join(parent, id)) ||
    readLocalBricks(app.path).definitions.some((each) => each.id === id)
  )
    throw new AlreadyExists(id, "the app has such a brick already; choose another name");
  return id;
}

/** Gives its id. The definition comes last, since that makes the folder a brick. */
export function createLocalBrick(app: App, name: string): string {
  const parent = join(app.path, "bricks");
  const id = freeId(app, parent, name);
  mkdirSync(join(parent, id), { recursive: true });
  writeFileSync(join(parent, id, "__init__.py"), "");
  writeFileAtomically(join(parent, id, DEFINITION_FILE), stringify({ id, name }));
  return id;
}

/** In whichever form its entry has. */
function renameEntry(document: Document, from: string, to: string): void {
  const list = document.get("bricks");
  for (const entry of isSeq(list) ? list.items : []) {
    const id = isMap(entry) ? (entry.get("id", true) ?? entry.items[0]?.key) : entry;
    if (isScalar(id) && id.value === from) id.value = to;
  }
}

/** Gives its new id. If a step fails, those before it are undone. */
export function renameLocalBrick(
  app: App,
  { id: old, path }: BrickDefinition,
  name: string,
): string {
  if (path === undefined || !realpathSync(path).startsWith(`${realpathSync(app.path)}/bricks/`))
    throw new InputError(
      old,
      "is not in a folder below the app's bricks/; only those can be renamed",
    );
  const id = freeId(app, dirname(path), name);
  const target = join(dirname(path), id);
  const before = readTextFile(join(path, DEFINITION_FILE), MOST_YAML_BYTES);
  const after = changeYaml(before, (document) => {
    document.set("id", id);
    document.set("name", name);
  });
  renameSync(path, target);
  try {
    replaceFile(join(target, DEFINITION_FILE), after);
    editManifest(app.path, (document) => renameEntry(document, old, id));
  } catch (error) {
    renameSync(target, path);
    replaceFile(join(path, DEFINITION_FILE), before);
    throw error;
  }
  return id;
}

import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../services/files/input-error.ts";
import { type Discovery, discover } from "../services/manifest/discovery.ts";

function remedyFor(folder: string): string {
  if (existsSync(join(folder, "app.yml"))) return "rename app.yml to app.yaml";
  const parent = join(folder, "..");
  return existsSync(join(parent, "app.yaml"))
    ? `name the app's own folder, ${JSON.stringify(parent)}`
    : "make one with brezza app new NAME";
}

function discoverSome(folder: string): Discovery {
  const found = discover(folder);
  if (found.apps.length + found.broken.length > 0) return found;
  throw new InputError(
    folder,
    `there is no app.yaml in or below this folder; ${remedyFor(folder)}`,
  );
}

/** The apps to start, each once, in the order given. An app's name is its folder's, so none may repeat. */
export function selectApps(folders: readonly string[], running: readonly string[]): Discovery {
  const found = folders.map(discoverSome);
  const paths = new Map<string, string>();
  const isFirst = ({ path }: { path: string }): boolean => {
    const name = basename(path);
    const other = paths.get(name);
    if (running.includes(name))
      throw new InputError(path, `an app named "${name}" is running already; stop it first`);
    if (other !== undefined && other !== path) {
      throw new InputError(path, `has the same folder name as ${other}; rename one of them`);
    }
    paths.set(name, path);
    return other === undefined;
  };
  const apps = found.flatMap((each) => each.apps).filter(isFirst);
  const broken = found.flatMap((each) => each.broken).filter(isFirst);
  return { apps, broken };
}

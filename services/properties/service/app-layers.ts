/** The layers of an app's properties that hold for a whole run: all but what is stored. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../files/input-error.ts";
import { isLookalike } from "../../files/lookalike.ts";
import type { App } from "../../manifest/app-folder.ts";
import { environmentLayers } from "../environments.ts";
import { flatten } from "../flatten.ts";
import { type Layer, Layers } from "../layers.ts";
import type { Property } from "../property.ts";

export interface Surroundings {
  readonly board: { readonly name: string; readonly properties: readonly Property[] };
  readonly env: string | undefined;
  /** From the command line. A key may start with an app's name and a colon. */
  readonly assignments: Readonly<Record<string, string>> | undefined;
}

const DEFAULTS_FILES = ["properties", "yaml", "yml", "toml", "json"].map(
  (type) => `defaults.${type}`,
);

function upperCased(name: string): string {
  return name
    .toUpperCase()
    .replace(/[^A-Z0-9]+/g, "_")
    .replace(/^_|_$/g, "");
}

/** How the names of the variables that set this app's properties start. */
export function variablePrefix(folder: string): string {
  return `BREZZA_APP_${upperCased(folder)}__`;
}

function refuseLookalikes({ path }: App): void {
  for (const name of readdirSync(path)) {
    const meant = DEFAULTS_FILES.find((wanted) => isLookalike(name, wanted));
    if (meant !== undefined)
      throw new InputError(join(path, name), `would not be read; rename it to ${meant}`);
  }
}

async function defaultsOf(app: App): Promise<Property[]> {
  const [file, other] = DEFAULTS_FILES.filter((name) => app.has(name));
  if (file === undefined) {
    refuseLookalikes(app);
    return [];
  }
  if (other !== undefined)
    throw new InputError(join(app.path, other), `the app has ${file} too; keep one of them`);
  return (await import("./defaults.ts")).readDefaults(join(app.path, file));
}

/** A name cannot hold dots, dashes or lower case, so it stands for the known key that is spelt alike. */
function fromVariables(app: App, known: readonly string[]): Property[] {
  const prefix = variablePrefix(app.folder);
  const keys = new Map(known.map((key) => [upperCased(key), key]));
  return Object.entries(process.env)
    .filter(([name]) => name.startsWith(prefix))
    .map(([name, value = ""]) => {
      const rest = name.slice(prefix.length);
      const key = keys.get(upperCased(rest)) ?? rest.toLowerCase().replaceAll("__", ".");
      return { key, value, origin: name, isLiteral: true };
    });
}

function fromAssignments(
  { folder }: App,
  assignments: Surroundings["assignments"] = {},
): Property[] {
  const all = Object.entries(assignments);
  const own = all.filter(([key]) => key.startsWith(`${folder}:`));
  return [...all.filter(([key]) => !key.includes(":")), ...own].map(([key, value]) => ({
    key: key.slice(key.indexOf(":") + 1),
    value: String(value),
    origin: "--set",
    isLiteral: true,
  }));
}

/** The lowest first. Throws an `InputError` if a file is wrong, or the layers do not fit together. */
export async function appLayers(
  app: App,
  { board, env, assignments }: Surroundings,
): Promise<Layer[]> {
  const { properties, secrets } = app.manifest.brezza;
  const files: Layer[] = [
    { name: "defaults", properties: await defaultsOf(app) },
    {
      name: "board",
      properties: [{ key: "board.name", value: board.name, isLiteral: true }, ...board.properties],
    },
    {
      name: "app.yaml",
      properties: flatten(properties, (path) => app.locate(["brezza", "properties", ...path])),
    },
  ];
  const lower = environmentLayers(files, [...new Set([board.name, env ?? board.name])]);
  const known = [...secrets, ...lower.flatMap((layer) => layer.properties.map(({ key }) => key))];
  const layers = [
    ...lower,
    { name: "environment", properties: fromVariables(app, known) },
    { name: "command line", properties: fromAssignments(app, assignments) },
  ];
  new Layers(layers);
  return layers;
}

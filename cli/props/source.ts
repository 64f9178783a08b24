/** What `brezza props` reads: a file in one of the dialects, or an app's view. */

import { existsSync, statSync } from "node:fs";
import { openAppProperties } from "../../api/app-properties.ts";
import { InputError } from "../../services/files/input-error.ts";
import { MASK, masking } from "../../services/logs/secrets.ts";
import { environmentLayers, plainOf } from "../../services/properties/environments.ts";
import { type Candidate, type Layer, Layers } from "../../services/properties/layers.ts";
import { loadArduino } from "../../services/properties/load.ts";
import { PropertyMap } from "../../services/properties/property-map.ts";
import { dialectOf, readProperties } from "../../services/properties/readers.ts";
import { isSecret, secretValues } from "../../services/properties/service/secrets.ts";
import { warn } from "../print.ts";
import type { PropsSettings } from "./commands.ts";

export interface Source {
  readonly keys: readonly string[];
  /** Resolved, if that was asked for. */
  get(key: string): string | undefined;
  /** The winner first. */
  explain(key: string): Candidate[];
  /** The value as it may be shown. */
  mask(key: string, value: string): string;
}

export function isApp(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

async function appSource(folder: string, settings: PropsSettings): Promise<Source> {
  const stray = (["dialect", "merge", "os"] as const).find((flag) => settings[flag] !== undefined);
  if (stray !== undefined)
    throw new InputError(`--${stray}`, "it is for a file, and this is an app; leave it out");
  const { app, view } = await openAppProperties(
    folder,
    { ...settings, properties: settings.set },
    warn,
  );
  const secrets = settings.showSecrets ? [] : app.manifest.brezza.secrets;
  const mask = masking(secretValues(view.layers, secrets));
  return {
    keys: view.layers.merged.keys(),
    get: (key) => view.get(key)?.value,
    explain: (key) => view.layers.explain(key),
    mask: (key, value) => (isSecret(key, secrets) && value !== "" ? MASK : mask(value)),
  };
}

function layersOf(
  path: string,
  { dialect, os, merge = [], set = {}, env }: PropsSettings,
): Layer[] {
  const read = (file: string): PropertyMap =>
    os !== undefined && dialectOf(file, dialect) === "arduino"
      ? loadArduino(file, { osSuffix: os })
      : readProperties(file, { dialect });
  const merged = merge.map((given) => {
    const [, file = given, prefix] = /^(.*)#([^#/]+)$/s.exec(given) ?? [];
    const map = prefix === undefined ? read(file) : read(file).subTree(prefix);
    if (map.size === 0) throw new InputError(given, "holds no key; check the name after the #");
    return { name: given, properties: [...map] };
  });
  const files = [{ name: path, properties: [...read(path)] }, ...merged];
  const assigned = Object.entries(set).map(([key, value]) => ({ key, value, origin: "--set" }));
  const chosen = env === undefined ? files : environmentLayers(files, [env]);
  return [...chosen, { name: "command line", properties: assigned }];
}

/** A file need not be a tree, unless `${references}` are to be resolved in it. */
function fileSource(path: string, settings: PropsSettings): Source {
  const layers = layersOf(path, settings);
  const map = new PropertyMap(layers.flatMap(({ properties }) => properties));
  const isArduino = dialectOf(path, settings.dialect) === "arduino";
  const tree =
    settings.expand && !isArduino
      ? new Layers([{ name: path, properties: plainOf(map) }]).merged
      : undefined;
  return {
    keys: [...map.keys()],
    get: (key) => {
      const value = map.get(key);
      if (value === undefined || !settings.expand) return value;
      return tree === undefined
        ? map.expand(value)
        : tree.has(key)
          ? tree.resolved(key)
          : tree.resolve(value);
    },
    explain: (key) =>
      layers
        .flatMap(({ name, properties }) =>
          properties.filter((each) => each.key === key).map((each) => ({ ...each, layer: name })),
        )
        .reverse(),
    mask: (_, value) => value,
  };
}

export async function openSource(path: string, settings: PropsSettings): Promise<Source> {
  return isApp(path) ? appSource(path, settings) : fileSource(path, settings);
}

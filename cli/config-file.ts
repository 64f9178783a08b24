import { readConfigFile } from "../api/config-file.ts";
import { suggest } from "../services/files/nearest.ts";
import { environmentLayers } from "../services/properties/environments.ts";
import type { Layer } from "../services/properties/layers.ts";
import { PropertyError } from "../services/properties/property-error.ts";

/** Its keys are the flags' names. `env` comes from a flag or a variable, or else from the file itself. */
export function configLayers(
  path: string,
  keys: readonly string[],
  given: string | undefined,
): Layer[] {
  const written = [...readConfigFile(path)];
  for (const { key, origin } of written) {
    const name = key.replace(/@.*/, "");
    if (!keys.includes(name))
      throw new PropertyError({ key, origin, message: `is no setting; ${suggest(name, keys)}` });
  }
  const env = given ?? written.find(({ key }) => key === "env")?.value;
  return environmentLayers([{ name: "config file", properties: written }], env ? [env] : []);
}

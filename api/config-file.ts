import { readTextFile } from "../services/files/text-file.ts";
import { MOST_PROPERTY_BYTES } from "../services/properties/decode.ts";
import { parseProperties } from "../services/properties/readers.ts";

/** brezza's own config file is YAML, unless its extension says otherwise. Throws an `InputError`. */
export function readConfigFile(path: string): ReturnType<typeof parseProperties> {
  const format = /\.(toml|json|properties)$/.exec(path)?.[0] ?? "yaml";
  return parseProperties(readTextFile(path, MOST_PROPERTY_BYTES), format, path);
}

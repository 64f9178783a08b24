/** Reads a file of any dialect into flat properties, each with its line. */
import { extname } from "node:path";
import { InputError } from "../files/input-error.ts";
import { suggest } from "../files/nearest.ts";
import { decodeUnicode, readWhole } from "../files/text-file.ts";
import { checkSize, decodePropertyText, MOST_PROPERTY_BYTES } from "./decode.ts";
import { arduino } from "./dialects/arduino.ts";
import { java } from "./dialects/java.ts";
import { pongo } from "./dialects/pongo.ts";
import type { Property } from "./property.ts";
import { PropertyMap } from "./property-map.ts";

/** `where` names the text in origins and errors. `flatten` makes properties of nested values. */
export type Reader = (text: string, where: string) => Iterable<Property>;

// The bundler turns each `require` into code that first runs when it is called.
const readers = new Map<string, Reader>([
  ["arduino", arduino.read],
  ["java", java.read],
  ["pongo", pongo.read],
  [
    "yaml",
    (text, where) =>
      (require("./dialects/yaml.ts") as typeof import("./dialects/yaml.ts")).readYaml(text, where),
  ],
  [
    "toml",
    (text, where) =>
      (require("./dialects/toml.ts") as typeof import("./dialects/toml.ts")).readToml(text, where),
  ],
  [
    "json",
    (text, where) =>
      (require("./dialects/json.ts") as typeof import("./dialects/json.ts")).readJson(text, where),
  ],
]);

const dialectsByExtension = new Map([
  [".txt", "arduino"],
  [".properties", "java"],
  [".yaml", "yaml"],
  [".yml", "yaml"],
  [".toml", "toml"],
  [".tml", "toml"],
  [".json", "json"],
]);

const LATIN_1_DIALECTS = ["arduino", "java", "pongo"];

function asExtension(text: string): string {
  return text.toLowerCase().replace(/^\.?/, ".");
}

/** Adds a dialect, or replaces one. */
export function registerReader(dialect: string, read: Reader, ...extensions: string[]): void {
  readers.set(dialect, read);
  for (const extension of extensions) dialectsByExtension.set(asExtension(extension), dialect);
}

function knownDialect(name: string, where: string): string {
  const dialect = readers.has(name) ? name : dialectsByExtension.get(asExtension(name));
  if (dialect !== undefined) return dialect;
  throw new InputError(where, `"${name}" is no dialect; ${suggest(name, [...readers.keys()])}`);
}

/** The dialect that is asked for, or else that of the file's extension. */
export function dialectOf(path: string, dialect?: string): string {
  if (dialect !== undefined) return knownDialect(dialect, path);
  const found = dialectsByExtension.get(asExtension(extname(path)));
  if (found !== undefined) return found;
  throw new InputError(
    path,
    `its extension tells no dialect; use one of ${[...dialectsByExtension.keys()].join(" ")}, or name the dialect: ${[...readers.keys()].join(", ")}`,
  );
}

function textOf(content: Uint8Array | string, dialect: string, where: string): string {
  checkSize(content.length, where);
  if (typeof content === "string") return content.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
  return LATIN_1_DIALECTS.includes(dialect)
    ? decodePropertyText(content, where)
    : decodeUnicode(Buffer.from(content), where);
}

/** `format` is a dialect or an extension. */
export function parseProperties(
  content: Uint8Array | string,
  format: string,
  where = "text",
): PropertyMap {
  const dialect = knownDialect(format, where);
  const properties = (readers.get(dialect) as Reader)(textOf(content, dialect, where), where);
  return properties instanceof PropertyMap ? properties : new PropertyMap(properties);
}

export function readProperties(
  path: string,
  options: { readonly dialect?: string | undefined } = {},
): PropertyMap {
  const dialect = dialectOf(path, options.dialect);
  return parseProperties(readWhole(path, MOST_PROPERTY_BYTES), dialect, path);
}

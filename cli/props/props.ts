import { openAppProperties } from "../../api/app-properties.ts";
import { InputError } from "../../services/files/input-error.ts";
import { nearest } from "../../services/files/nearest.ts";
import { checkSize, decodePropertyText } from "../../services/properties/decode.ts";
import { setInFile } from "../../services/properties/edit.ts";
import { dialectOf } from "../../services/properties/readers.ts";
import { print, warn } from "../print.ts";
import { printable } from "../text.ts";
import type { PropsSettings } from "./commands.ts";
import { printExplanation } from "./explanation.ts";
import { isApp, openSource, type Source } from "./source.ts";

function hintFor(key: string, keys: readonly string[]): string {
  const alike = nearest(key, keys);
  return alike === undefined ? "list its keys with brezza props dump" : `did you mean "${alike}"?`;
}

function valueIn(source: Source, path: string, key: string): string {
  const value = source.get(key);
  if (value === undefined)
    throw new InputError(path, `there is no key "${key}"; ${hintFor(key, source.keys)}`);
  return value;
}

/** A terminal gets control characters shown, and a pipe the value as it is. */
export async function get(path: string, key: string, settings: PropsSettings): Promise<void> {
  const value = valueIn(await openSource(path, settings), path, key);
  print(settings, { key, value }, `${process.stdout.isTTY ? printable(value) : value}\n`);
}

export async function dump(path: string, settings: PropsSettings): Promise<void> {
  const source = await openSource(path, settings);
  const entries = source.keys.map((key) => [key, source.mask(key, valueIn(source, path, key))]);
  const lines = entries.map(
    ([key, value]) => `${printable(`${key}=${value}`).replaceAll("\n", "\\n")}\n`,
  );
  print(settings, Object.fromEntries(entries), lines.join(""));
}

export async function explain(path: string, key: string, settings: PropsSettings): Promise<void> {
  const source = await openSource(path, settings);
  const candidates = source
    .explain(key)
    .map((each) => ({ ...each, value: source.mask(key, each.value) }));
  printExplanation(settings, key, source.mask(key, valueIn(source, path, key)), candidates);
}

function change(
  path: string,
  key: string,
  value: string | undefined,
  settings: PropsSettings,
): void {
  if (value === undefined)
    throw new InputError(path, "is no app's folder; to remove a key from a file, edit it");
  const dialect = dialectOf(path, settings.dialect);
  if (dialect !== "arduino" && dialect !== "java" && dialect !== "pongo")
    throw new InputError(
      path,
      "brezza changes only .txt and .properties files; edit this one yourself",
    );
  setInFile(path, key, value, dialect);
}

async function store(
  folder: string,
  key: string,
  value: string | undefined,
  settings: PropsSettings,
): Promise<void> {
  const { app, view } = await openAppProperties(folder, settings, warn);
  const known = [...view.layers.merged.keys(), ...app.manifest.brezza.secrets];
  await view.set(key, value);
  if (!known.includes(key)) warn(`no file of the app names "${key}"; ${hintFor(key, known)}`);
}

/** Without its last line end. */
async function standardInput(): Promise<string> {
  const where = "the standard input";
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    size += chunk.length;
    checkSize(size, where);
    chunks.push(chunk);
  }
  return decodePropertyText(Buffer.concat(chunks), where).replace(/\n$/, "");
}

/** Without a value, it removes the stored one. */
export async function set(
  path: string,
  key: string,
  given: string | undefined,
  settings: PropsSettings,
): Promise<void> {
  const value = given === "-" ? await standardInput() : given;
  await (isApp(path) ? store : change)(path, key, value, settings);
  print(settings, { key }, "");
}

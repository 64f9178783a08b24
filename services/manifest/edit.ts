/** Changes app.yaml, and keeps its comments, unknown keys and layout. */
import { join } from "node:path";
import { type Document, isAlias, isMap, isScalar, visit, YAMLMap, YAMLSeq } from "yaml";
import { replaceFile } from "../files/atomic-write.ts";
import { AlreadyExists, InputError, messageOf } from "../files/input-error.ts";
import { readStart, readTextFile } from "../files/text-file.ts";
import { MOST_YAML_BYTES, parseYaml } from "../files/yaml-file.ts";
import { MANIFEST_FILE } from "./app-folder.ts";
import { changeYaml } from "./layout.ts";
import { parseManifest } from "./parse.ts";
import { brickKey } from "./schema.ts";

/** What is left out stays as it is. */
export interface Details {
  readonly name?: string | undefined;
  readonly icon?: string | undefined;
  readonly description?: string | undefined;
}

/** What is left out stays as it is. An empty model or list, and a variable that is `null`, are removed. */
export interface BrickChanges {
  readonly model?: string | undefined;
  readonly variables?: Readonly<Record<string, string | null>> | undefined;
  readonly devices?: readonly string[] | undefined;
}

/** Atomic, and in UTF-8. Throws an `InputError`, and changes nothing, if the result would not load. */
export function editManifest(appPath: string, change: (document: Document) => void): void {
  const path = join(appPath, MANIFEST_FILE);
  const text = readTextFile(path, MOST_YAML_BYTES);
  // Only its syntax must be right, since the change may be what mends it.
  parseYaml(text, path, { onSlip: () => {} });
  let changed: string;
  try {
    changed = changeYaml(text, change);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(path, `cannot be changed this way (${messageOf(error)}); use an editor`);
  }
  if (changed === text) return;
  const isCrlf = /\r\0?\n/.test(readStart(path, MOST_YAML_BYTES).bytes.toString("latin1"));
  const content = isCrlf ? changed.replaceAll("\n", "\r\n") : changed;
  if (Buffer.byteLength(content) > MOST_YAML_BYTES)
    throw new InputError(path, "would grow too large to load; keep data in files of its own");
  parseManifest(changed, path);
  replaceFile(path, content);
}

/** An empty file gets one. */
function rootOf(document: Document): YAMLMap {
  if (isMap(document.contents)) return document.contents;
  if (document.toJS() !== null) throw new Error("it is not a map");
  const root = new YAMLMap();
  document.contents = root;
  return root;
}

export function setDetails(document: Document, { name, icon, description }: Details): void {
  for (const [key, value] of Object.entries({ name, icon, description }))
    if (value !== undefined) rootOf(document).set(key, value);
}

/** The collection under a key, ready to change: an alias becomes a copy, and what is empty a block. */
function opened<Node extends YAMLMap | YAMLSeq>(
  document: Document,
  parent: YAMLMap | YAMLSeq,
  key: unknown,
  fresh: Node,
): Node {
  const old = parent.get(key, true);
  const found = isAlias(old) ? (old.resolve(document)?.clone() as YAMLMap | undefined) : old;
  if (isAlias(old) && found)
    visit(found as YAMLMap, { Value: (_, node) => void delete node.anchor });
  const node = found?.constructor === fresh.constructor ? (found as Node) : fresh;
  if (node === fresh && isScalar(old)) fresh.commentBefore = old.comment;
  if (node.items.length === 0) node.flow = false;
  parent.set(key, node);
  return node;
}

function brickList(document: Document): YAMLSeq {
  return opened(document, rootOf(document), "bricks", new YAMLSeq());
}

function indexOfBrick(document: Document, id: string): number {
  const entries: unknown[] = brickList(document).toJS(document);
  return entries.findIndex(
    (entry) => (brickKey(entry) ?? (entry as { id?: string } | null)?.id ?? entry) === id,
  );
}

function knownIndex(document: Document, id: string): number {
  const index = indexOfBrick(document, id);
  if (index < 0) throw new InputError(id, "is not among the app's bricks; add it first");
  return index;
}

/** The map that holds a brick's model, variables and devices, whichever form its entry has. */
function detailsOf(document: Document, id: string, index: number): YAMLMap {
  const entry = opened(document, brickList(document), index, new YAMLMap());
  return entry.get("id") === id ? entry : opened(document, entry, id, new YAMLMap());
}

export function updateBrick(document: Document, id: string, changes: BrickChanges): void {
  const { model, variables = {}, devices } = changes;
  const index = knownIndex(document, id);
  if (model === undefined && devices === undefined && Object.keys(variables).length === 0) return;
  const details = detailsOf(document, id, index);
  if (model === "") details.delete("model");
  else if (model !== undefined) details.set("model", model);
  if (devices?.length === 0) details.delete("devices");
  else if (devices !== undefined) details.set("devices", document.createNode(devices));
  if (Object.keys(variables).length === 0) return;
  const map = opened(document, details, "variables", new YAMLMap());
  for (const [name, value] of Object.entries(variables)) {
    if (value === null) map.delete(name);
    else map.set(name, value);
  }
  if (map.items.length === 0) details.delete("variables");
}

export function addBrick(document: Document, id: string, changes: BrickChanges = {}): void {
  if (indexOfBrick(document, id) >= 0)
    throw new AlreadyExists(id, "is among the app's bricks already");
  brickList(document).add(document.createNode(id));
  updateBrick(document, id, changes);
}

export function removeBrick(document: Document, id: string): void {
  brickList(document).delete(knownIndex(document, id));
}

/** Reads a YAML file into plain values, within fixed limits, and remembers the line of each. */
import {
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type Scalar,
  type YAMLError,
  type YAMLMap,
} from "yaml";
import type { Document, KeyPath } from "./document.ts";
import { InputError } from "./input-error.ts";
import { readTextFile } from "./text-file.ts";
import { BACKSLASH, slipInNode, startOf, withPlainSpaces } from "./yaml-slips.ts";

/** The largest real app.yaml has under 2 kB. */
export const MOST_YAML_BYTES: number = 64 * 1024;
export const MOST_YAML_DEPTH = 32;
/** Counted with aliases expanded, which is what stops an alias bomb. */
const MOST_YAML_VALUES = 20_000;

export interface YamlOptions {
  readonly mostValues?: number;
  /** Hears of what is valid, but hardly as it was meant. By default, the first is thrown. */
  readonly onSlip?: (slip: InputError, keys: KeyPath) => void;
  /** Where `1.0` and `0x10` are numbers, because no field will convert them. */
  readonly isTyped?: (keys: KeyPath) => boolean;
}

/** The library's words for these are about its own workings. */
const PLAIN_CAUSES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: "YAML is indented with spaces; replace the tab",
  BAD_DQ_ESCAPE: BACKSLASH,
  RESOURCE_EXHAUSTION: `is nested more than ${MOST_YAML_DEPTH} levels deep`,
  BLOCK_AS_IMPLICIT_KEY:
    'a value holds ": ", or the next line is indented too far; put the value in quotes, or align the keys',
};

function causeOf({ code, message }: YAMLError, source: string): string {
  if (/^\s*```/.test(source)) return "``` is Markdown, not YAML; remove those lines";
  return PLAIN_CAUSES[code] ?? `invalid YAML: ${message}`;
}

function refuse(slip: InputError): never {
  throw slip;
}

/** `1.10` and `007` are text to App Lab. A field that wants a number converts them itself. */
function scalarValue({ value, source }: Scalar): unknown {
  if (value === null || typeof value === "string") return value;
  return source === undefined || String(value) === source ? value : source;
}

class Reader {
  readonly lines = new LineCounter();
  readonly #path: string;
  readonly #anchors = new Map<string, Node>();
  /** The lines of the children of each list and map that has been read. */
  readonly #linesOf = new WeakMap<object, Map<unknown, number>>();
  readonly #source: string;
  readonly #options: YamlOptions;
  /** The way to the value that is being read. */
  readonly #keys: unknown[] = [];
  #values = 0;

  constructor(path: string, source: string, options: YamlOptions) {
    this.#path = path;
    this.#source = source;
    this.#options = options;
  }

  errorAt(offset: number, cause: string): InputError {
    return new InputError(`${this.#path}:${this.#lineAt(offset)}`, cause);
  }

  locate(root: unknown, path: KeyPath): string {
    let line = 1;
    let value = root;
    for (const key of path) {
      if (typeof value !== "object" || value === null) break;
      line = this.#linesOf.get(value)?.get(key) ?? line;
      value = (value as Record<string, unknown>)[key as string];
    }
    return `${this.#path}:${line}`;
  }

  read(node: unknown, depth: number): unknown {
    if (!isAlias(node) && !isScalar(node) && !isMap(node) && !isSeq(node)) return null;
    const { mostValues = MOST_YAML_VALUES, onSlip = refuse, isTyped } = this.#options;
    const offset = startOf(node);
    if (++this.#values > mostValues) {
      throw this.errorAt(
        offset,
        `has more than ${mostValues} values once its aliases are expanded; use fewer`,
      );
    }
    if (depth > MOST_YAML_DEPTH)
      throw this.errorAt(offset, PLAIN_CAUSES.RESOURCE_EXHAUSTION as string);
    if (isAlias(node)) {
      const target = this.#anchors.get(node.source);
      if (target !== undefined) return this.read(target, depth + 1);
      throw this.errorAt(
        offset,
        `no anchor &${node.source} comes before this alias; if it is text, put it in quotes`,
      );
    }
    if (node.anchor !== undefined) this.#anchors.set(node.anchor, node);
    const slip = slipInNode(node, this.#source);
    if (slip !== undefined) onSlip(this.errorAt(slip.offset, slip.cause), this.#keys);
    if (isScalar(node)) return isTyped?.(this.#keys) ? node.value : scalarValue(node);
    if (isMap(node)) return this.#readMap(node, depth);

    const items = node.items.map((item, index) => this.#readChild(index, item, depth));
    const lines = node.items.map((item) => this.#lineAt(startOf(item) || offset));
    this.#linesOf.set(items, new Map(lines.entries()));
    return items;
  }

  #readChild(key: unknown, node: unknown, depth: number): unknown {
    this.#keys.push(key);
    const value = this.read(node, depth + 1);
    this.#keys.pop();
    return value;
  }

  #readMap(node: YAMLMap, depth: number): object {
    const fields = new Map<string, unknown>();
    const lines = new Map<string, number>();
    for (const pair of node.items) {
      const offset = startOf(pair.key);
      const key = this.read(pair.key, depth + 1);
      if (typeof key === "object" && key !== null)
        throw this.errorAt(offset, "a key must be plain text; if this is text, put it in quotes");
      const name = String(key);
      const value = this.#readChild(name, pair.value, depth);
      if (lines.has(name)) {
        throw this.errorAt(
          offset,
          `"${name}" is already set on line ${lines.get(name)}; remove one of them`,
        );
      }
      lines.set(name, this.#lineAt(offset));
      if (name !== "<<") fields.set(name, value);
      else
        for (const [other, merged] of [value].flat().flatMap((map) => Object.entries(map ?? {}))) {
          if (!fields.has(other)) fields.set(other, merged);
        }
    }
    const map = Object.fromEntries(fields);
    this.#linesOf.set(map, lines);
    return map;
  }

  #lineAt(offset: number): number {
    return this.lines.linePos(offset).line;
  }
}

/** As in App Lab, only the first document of a file counts. */
export function parseYaml(text: string, where: string, options: YamlOptions = {}): Document {
  const source = withPlainSpaces(text);
  const reader = new Reader(where, source, options);
  // The library's own test for repeated keys takes quadratic time.
  const document = parseDocument(source, {
    lineCounter: reader.lines,
    prettyErrors: false,
    uniqueKeys: false,
  });
  const error = document.errors.find(({ code }) => code !== "MULTIPLE_DOCS");
  if (error !== undefined) throw reader.errorAt(error.pos[0], causeOf(error, source));
  const value = reader.read(document.contents, 0);
  return { value, locate: (keys) => reader.locate(value, keys) };
}

export function readYamlFile(path: string): Document {
  return parseYaml(readTextFile(path, MOST_YAML_BYTES), path);
}

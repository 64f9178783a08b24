import { resolve } from "node:path";
import { parseJson } from "../files/json-file.ts";
import { type Expansion, expand } from "./expansion.ts";
import type { Property } from "./property.ts";
import { PropertyError } from "./property-error.ts";

export type PropertySource = Iterable<Property> | Readonly<Record<string, string>>;

/** Keys and text values, in the order in which each was last set. */
export class PropertyMap implements Iterable<Property> {
  readonly #byKey = new Map<string, Property>();
  // Also holds what has been replaced or deleted, until the next sweep. Moving a key to the end
  // of a Map instead costs time in the size of the Map when the same key is set over and over.
  #history: Property[] = [];

  constructor(source: PropertySource = []) {
    this.merge(source);
  }

  /** Reads a flat JSON object of strings, in JavaScript's order of keys. `where` is their origin. */
  static fromJson(text: string, where = "JSON"): PropertyMap {
    const { value: object, locate } = parseJson(text.replace(/^\uFEFF/, ""), where);
    if (typeof object !== "object" || object === null || Array.isArray(object)) {
      const message = 'this is no JSON object; write {"key": "value"}';
      throw new PropertyError({ key: undefined, origin: where, message });
    }
    const map = new PropertyMap();
    for (const [key, value] of Object.entries(object)) {
      if (typeof value !== "string") {
        const message = "the value is no string; put it in double quotes";
        throw new PropertyError({ key, origin: locate([key]), message });
      }
      map.set(key, value, where);
    }
    return map;
  }

  get size(): number {
    return this.#byKey.size;
  }

  get(key: string): string | undefined {
    return this.#byKey.get(key)?.value;
  }

  /** True only for `true`, with or without white space around it. */
  getBoolean(key: string): boolean {
    return this.get(key)?.trim() === "true";
  }

  /** The value as an absolute path. A relative one starts from `folder`. */
  getPath(key: string, folder = "."): string | undefined {
    const value = this.get(key);
    return value ? resolve(folder, value) : undefined;
  }

  property(key: string): Property | undefined {
    return this.#byKey.get(key);
  }

  has(key: string): boolean {
    return this.#byKey.has(key);
  }

  hasValue(value: string): boolean {
    return this.values().includes(value);
  }

  /** A key that exists already moves to the end. */
  set(key: string, value: string | boolean, origin?: string): this {
    this.#append({ key, value: String(value), origin });
    return this;
  }

  delete(key: string): boolean {
    return this.#byKey.delete(key);
  }

  /** Sets every property of each source in turn, with its origin. */
  merge(...sources: PropertySource[]): this {
    for (const source of sources) {
      if (Symbol.iterator in source) for (const property of source) this.#append({ ...property });
      else for (const [key, value] of Object.entries(source)) this.set(key, value);
    }
    return this;
  }

  clone(): PropertyMap {
    return new PropertyMap(this);
  }

  /** Goes through the map as it is now, so a loop may change it. */
  [Symbol.iterator](): IterableIterator<Property> {
    return this.#ordered().slice().values();
  }

  keys(): string[] {
    return this.#ordered().map(({ key }) => key);
  }

  values(): string[] {
    return this.#ordered().map(({ value }) => value);
  }

  /** The same keys and values, whatever their order and origins. */
  equals(other: PropertyMap): boolean {
    return (
      this.size === other.size &&
      this.#ordered().every(({ key, value }) => other.get(key) === value)
    );
  }

  equalsWithOrder(other: PropertyMap): boolean {
    const keys = other.keys();
    return this.equals(other) && this.#ordered().every(({ key }, index) => key === keys[index]);
  }

  /** What lies below `root.`, with that cut from the keys. The value of `root` itself is left out. */
  subTree(root: string): PropertyMap {
    const prefix = `${root}.`;
    return new PropertyMap(
      this.#ordered()
        .filter(({ key }) => key.startsWith(prefix))
        .map((property) => ({ ...property, key: property.key.slice(prefix.length) })),
    );
  }

  /** The first segment of every key, once each. */
  firstLevelKeys(): string[] {
    return [...new Set(this.keys().flatMap((key) => key.split(".", 1)))];
  }

  /** The subtree of each first segment. Keys without a dot are left out. */
  firstLevels(): Map<string, PropertyMap> {
    const levels = new Map<string, PropertyMap>();
    for (const property of this.#ordered()) {
      const dot = property.key.indexOf(".");
      if (dot < 0) continue;
      const name = property.key.slice(0, dot);
      const level = levels.get(name) ?? new PropertyMap();
      level.#append({ ...property, key: property.key.slice(dot + 1) });
      levels.set(name, level);
    }
    return levels;
  }

  /** The subtrees `root.N`, from 0 or 1 to the first gap. With none, the subtree of `root`, if any. */
  indexedSets(root: string): PropertyMap[] {
    const tree = this.subTree(root);
    const levels = tree.firstLevels();
    const sets: PropertyMap[] = [];
    for (let index = levels.has("0") ? 0 : 1; ; index++) {
      const set = levels.get(String(index));
      if (set === undefined) return sets.length === 0 && tree.size > 0 ? [tree] : sets;
      sets.push(set);
    }
  }

  /** The values `root.N` by number, with gaps closed. With none, the value of `root`, if any. */
  indexedList(root: string): string[] {
    const items = [...this.subTree(root)]
      .filter(({ key }) => /^(0|[1-9]\d*)$/.test(key))
      .sort((a, b) => a.key.length - b.key.length || (a.key < b.key ? -1 : 1))
      .map(({ value }) => value);
    const single = this.get(root);
    return items.length === 0 && single !== undefined ? [single] : items;
  }

  /** Replaces each `{key}`, in values too. Unknown markers stay. A cycle is a `PropertyError`. */
  expand(text: string): string {
    return this.traceExpansion(text).text;
  }

  /** Expands, and tells which keys that used and which it did not find. */
  traceExpansion(text: string): Expansion {
    return expand(text, this.#byKey);
  }

  /** Whether expanding `text` asks for `key`, directly or through other keys, and finds none. */
  isMissingIn(key: string, text: string): boolean {
    return this.traceExpansion(text).missing.has(key);
  }

  /** A flat object with sorted keys, except that JavaScript puts whole numbers first. */
  toJSON(): Record<string, string> {
    const sorted = this.#ordered().toSorted((a, b) => (a.key < b.key ? -1 : 1));
    return Object.fromEntries(sorted.map(({ key, value }) => [key, value]));
  }

  /** TypeScript source that makes an equal map, in the same order. */
  dump(): string {
    const calls = this.#ordered().map(
      ({ key, value }) => `\n  .set(${JSON.stringify(key)}, ${JSON.stringify(value)})`,
    );
    return `new PropertyMap()${calls.join("")}`;
  }

  #append(property: Property): void {
    this.#byKey.set(property.key, property);
    if (this.#history.push(property) > 2 * this.size) this.#ordered();
  }

  #ordered(): readonly Property[] {
    if (this.#history.length > this.size)
      this.#history = this.#history.filter((property) => this.property(property.key) === property);
    return this.#history;
  }
}

/** Merges what `firstLevels` gives into `target`. An inner map is replaced whole. */
export function mergeFirstLevels(
  target: Map<string, PropertyMap>,
  ...sources: ReadonlyMap<string, PropertyMap>[]
): Map<string, PropertyMap> {
  for (const source of sources) for (const [name, level] of source) target.set(name, level);
  return target;
}

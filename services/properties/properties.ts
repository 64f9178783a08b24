/** Configuration in layers: text values under case-sensitive paths, which must form a tree. */
import { flatten } from "./flatten.ts";
import type { Property } from "./property.ts";
import { PropertyError } from "./property-error.ts";
import { References } from "./references.ts";
import { PropertyTree } from "./tree.ts";

export type ReadOnlyProperties = Omit<Properties, "add" | "set" | "merge" | "readOnly">;

export class Properties implements Iterable<Property> {
  readonly #tree = new PropertyTree();
  #references = new References(this.#tree);

  constructor(source: Iterable<Property> = []) {
    this.add(source);
  }

  /** Lays these on top, value by value. If one does not fit, nothing changes. */
  add(properties: Iterable<Property>): this {
    this.#tree.add([...properties]);
    this.#references = new References(this.#tree);
    return this;
  }

  /** The value may be a map or a list. What it does not mention stays. */
  set(key: string, value: unknown): this {
    return this.merge({ [key]: value });
  }

  /** Adds nested values as a layer. */
  merge(values: object): this {
    return this.add(flatten(values));
  }

  /** The value as it was written. A map or a list has none. */
  get(key: string): string | undefined;
  get(key: string, fallback: string): string;
  get(key: string, fallback?: string): string | undefined {
    return this.property(key)?.value ?? fallback;
  }

  property(key: string): Property | undefined {
    const node = this.#tree.find(key);
    return node?.kind === "value" ? node.property : undefined;
  }

  /** True for a map or a list too. */
  has(key: string): boolean {
    return key !== "" && this.#tree.find(key) !== undefined;
  }

  /** Those of all values, sorted. */
  keys(): string[] {
    return Array.from(this, ({ key }) => key).sort();
  }

  /** The sorted names in a map or indexes in a list; without a key, those of the top level. */
  subKeys(key = ""): string[] {
    const node = this.#tree.find(key);
    if (node?.kind === "value" && node.property.value !== "")
      throw new PropertyError({
        key,
        origin: node.property.origin,
        message: "is a value, so it has no keys",
      });
    const names = Array.from(node?.children?.keys() ?? [], String);
    return node?.kind === "list" ? names.sort((a, b) => Number(a) - Number(b)) : names.sort();
  }

  data(): Record<string, string> {
    return Object.fromEntries(Array.from(this, ({ key, value }) => [key, value]));
  }

  /** Replaces each `${key}` and `${key:=default}` in a text. */
  resolve(text: string): string {
    return this.#references.inText(text);
  }

  /** A key's value, with its references resolved. */
  resolved(key: string): string | undefined {
    const property = this.property(key);
    return property && this.#references.inProperty(property);
  }

  copyTo(target: Properties): void {
    target.add([...this]);
  }

  /** A view that follows every change, and through which none can be made. */
  readOnly(): ReadOnlyProperties {
    return Object.freeze({
      get: this.get.bind(this),
      property: this.property.bind(this),
      has: this.has.bind(this),
      keys: this.keys.bind(this),
      subKeys: this.subKeys.bind(this),
      data: this.data.bind(this),
      resolve: this.resolve.bind(this),
      resolved: this.resolved.bind(this),
      copyTo: this.copyTo.bind(this),
      [Symbol.iterator]: this[Symbol.iterator].bind(this),
    });
  }

  /** Depth first; on each level, in the order in which the names first came. */
  [Symbol.iterator](): Iterator<Property> {
    return this.#tree[Symbol.iterator]();
  }
}

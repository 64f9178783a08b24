/** Configuration from several sources, which remembers who said what. */
import { canonicalKey } from "./path.ts";
import { Properties } from "./properties.ts";
import type { Property } from "./property.ts";

export interface Layer {
  readonly name: string;
  readonly properties: readonly Property[];
}

export interface Candidate extends Property {
  readonly layer: string;
}

export class Layers {
  readonly merged: Properties = new Properties();
  readonly #candidates = new Map<string, Candidate[]>();

  /** A later layer wins. Throws a `PropertyError` if two disagree on the shape of the tree. */
  constructor(layers: readonly Layer[] = []) {
    for (const layer of layers) this.add(layer);
  }

  /** On top of the others. It is added whole or not at all. */
  add({ name, properties }: Layer): void {
    this.merged.add(properties);
    for (const property of properties) {
      const key = canonicalKey(property.key);
      const candidates = this.#candidates.get(key) ?? [];
      candidates.push({ ...property, key, layer: name });
      this.#candidates.set(key, candidates);
    }
  }

  /** Every value that a layer has for the key, as written. The first is the one that wins. */
  explain(key: string): Candidate[] {
    return this.#candidates.get(canonicalKey(key))?.toReversed() ?? [];
  }
}

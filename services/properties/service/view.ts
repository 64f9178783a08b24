/** What one app sees: its layers, with the stored values on top. */
import { messageOf } from "../../files/input-error.ts";
import { type Layer, Layers } from "../layers.ts";
import { canonicalKey } from "../path.ts";
import { Properties } from "../properties.ts";
import type { Property } from "../property.ts";
import { PropertyError } from "../property-error.ts";
import { PropertyStore } from "./store.ts";

const STORED = "stored";

export class PropertyView {
  readonly store: PropertyStore;
  layers: Layers = new Layers();
  readonly #fixed: readonly Layer[];
  readonly #warn: (message: string) => void;
  readonly #warnings = new Set<string>();
  #stored: string | undefined;

  constructor(appFolder: string, fixed: readonly Layer[], warn: (message: string) => void) {
    this.store = new PropertyStore(appFolder);
    this.#fixed = fixed;
    this.#warn = (message) => {
      if (!this.#warnings.has(message)) warn(message);
      this.#warnings.add(message);
    };
    this.reload();
  }

  /** Reads the store again. True if that has changed anything. */
  reload(): boolean {
    const stored = this.store.read(this.#warn);
    if (JSON.stringify(stored) === this.#stored) return false;
    this.#stored = JSON.stringify(stored);
    this.layers = new Layers(this.#fixed);
    for (const property of stored) {
      try {
        this.layers.add({ name: STORED, properties: [property] });
      } catch (error) {
        // The app's files have changed since it was stored.
        this.#warn(`a stored property is ignored: ${messageOf(error)}`);
      }
    }
    return true;
  }

  /** With its references resolved. Throws a `PropertyError`. */
  get(key: string): Property | undefined {
    const { merged } = this.layers;
    const property = merged.property(key);
    if (property !== undefined)
      return { ...property, value: merged.resolved(key) ?? "", isLiteral: true };
    if (!merged.has(key)) return undefined;
    throw new PropertyError({
      key,
      origin: undefined,
      message: "has keys under it, and no value; name one of those",
    });
  }

  /** Rejects with an `InputError` if the key does not fit the tree, or cannot be stored. Call `reload` after it. */
  async set(key: string, value: string | undefined): Promise<void> {
    if (key.includes("@"))
      throw new PropertyError({
        key,
        origin: undefined,
        message: "a stored value holds in every environment; leave the @ out",
      });
    if (value !== undefined) new Properties(this.layers.merged).add([{ key, value }]);
    await this.store.write(canonicalKey(key), value);
  }
}

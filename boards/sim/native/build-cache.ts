/** A folder of build products, each under a name that says all that went into it. It may be deleted at any time. */
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { InputError, systemCause } from "../../../services/files/input-error.ts";

/** Products of another version are not migrated but built again. */
const FORMAT_VERSION = 1;

/** By path, so that apps which start together share one build. */
const underWay = new Map<string, Promise<string>>();

export class UnwritableCache extends InputError {}

export class BuildCache {
  readonly #folder: string;
  readonly #capacity: number;

  /** Past `capacity` products, those that were used longest ago are removed. */
  constructor(folder: string, capacity: number) {
    this.#folder = join(folder, `v${FORMAT_VERSION}`);
    this.#capacity = capacity;
  }

  /** The product's folder. `build` fills one that is then renamed, so another process sees all of it or none. */
  obtain(name: string, build: (folder: string) => Promise<unknown>): Promise<string> {
    const path = join(this.#folder, name);
    const product =
      underWay.get(path) ?? this.#obtain(path, build).finally(() => underWay.delete(path));
    underWay.set(path, product);
    return product;
  }

  async #obtain(path: string, build: (folder: string) => Promise<unknown>): Promise<string> {
    if (existsSync(path)) {
      await utimes(path, new Date(), new Date()).catch(() => {});
      return path;
    }
    const draft = await mkdir(this.#folder, { recursive: true })
      .then(() => mkdtemp(join(this.#folder, "draft-")))
      .catch((error) => {
        throw new UnwritableCache(
          this.#folder,
          `a sketch is built here, and it cannot be written: ${systemCause(error)}; set XDG_CACHE_HOME to a folder that can`,
        );
      });
    try {
      await build(draft);
      await rename(draft, path).catch((error) => {
        // Another process may have been quicker, with the same result.
        if (!existsSync(path)) throw error;
      });
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
    // Another process may be removing the same ones.
    await this.#evict().catch(() => {});
    return path;
  }

  async #evict(): Promise<void> {
    const paths = (await readdir(this.#folder)).map((name) => join(this.#folder, name));
    const products = await Promise.all(
      paths.map(async (path) => ({ path, usedAt: (await stat(path)).mtimeMs })),
    );
    for (const { path } of products.sort((a, b) => b.usedAt - a.usedAt).slice(this.#capacity)) {
      // Half of a product must not be found under its name.
      await rename(path, `${path}.old`);
      await rm(`${path}.old`, { recursive: true });
    }
  }
}

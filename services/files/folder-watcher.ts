/** Says when the files in a folder may have changed. The folder and its parent may come and go. */
import { type FSWatcher, watch } from "node:fs";
import { basename, dirname } from "node:path";
import { systemCause } from "./input-error.ts";

/** A file that is replaced is several changes. */
const SETTLE_MILLIS = 10;

export class FolderWatcher {
  readonly #folder: string;
  readonly #onChange: () => void;
  readonly #warn: (message: string) => void;
  #watchers: FSWatcher[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(folder: string, onChange: () => void, warn: (message: string) => void) {
    this.#folder = folder;
    this.#onChange = onChange;
    this.#warn = warn;
    this.#rewatch();
  }

  close(): void {
    clearTimeout(this.#timer);
    for (const watcher of this.#watchers.splice(0)) watcher.close();
  }

  /** From the top down, so that a folder which appears meanwhile is seen one way or the other. */
  #rewatch(): void {
    const parent = dirname(this.#folder);
    const old = this.#watchers;
    this.#watchers = [
      ...this.#watch(dirname(parent), basename(parent)),
      ...this.#watch(parent, basename(this.#folder)),
      ...this.#watch(this.#folder),
    ];
    for (const watcher of old) watcher.close();
  }

  #watch(folder: string, only?: string): FSWatcher[] {
    try {
      const watcher = watch(folder, (_, name) => {
        if (only === undefined || name === only) this.#changed();
      });
      return [watcher.on("error", () => this.#changed())];
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT")
        this.#warn(`${folder} cannot be watched: ${systemCause(error)}`);
      return [];
    }
  }

  #changed(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#rewatch();
      this.#onChange();
    }, SETTLE_MILLIS);
  }
}

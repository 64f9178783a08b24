/** Says when something in an app's folder may have changed. Whether it matters is for the listener to find out. */
import { type FSWatcher, watch } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, systemCause } from "../files/input-error.ts";
import { walk } from "../files/walk.ts";

/** An editor's save, or a `git checkout`, is several changes. */
const SETTLE_MILLIS = 60;
const SOURCE_FOLDERS = ["ts", "sim", "sketch", "python", "bricks", "python-libraries"];
/** What an app writes as it runs, and what editors do beside the file. */
const NOISE = /^(\.|data$|__pycache__$)|~$/;

export class AppWatcher {
  readonly #root: string;
  readonly #onChange: () => Promise<void>;
  readonly #warn: (message: string) => void;
  #watchers: FSWatcher[] = [];
  #inputs: readonly string[] = [];
  #timer: NodeJS.Timeout | undefined;
  #handling: Promise<void> = Promise.resolve();
  #isClosed = false;

  /** `onChange` is never called again before its last promise has settled. */
  constructor(root: string, onChange: () => Promise<void>, warn: (message: string) => void) {
    this.#root = root;
    this.#onChange = onChange;
    this.#warn = warn;
    this.#rewatch();
  }

  /** Also watches these files, which may be outside the app's folder. */
  follow(inputs: readonly string[]): void {
    this.#inputs = inputs.filter((file) => !file.includes("/node_modules/"));
    this.#rewatch();
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#rewatch();
  }

  /** Folders are watched, not files: editors replace a file when they save it. */
  #rewatch(): void {
    const old = this.#watchers;
    const folders = [
      this.#root,
      ...SOURCE_FOLDERS.flatMap((name) => walk(join(this.#root, name)).folders),
      ...this.#inputs.map(dirname),
    ];
    this.#watchers = this.#isClosed
      ? []
      : [...new Set(folders)].flatMap((folder) => this.#watch(folder));
    for (const watcher of old) watcher.close();
  }

  #watch(folder: string): FSWatcher[] {
    try {
      return [
        watch(folder, (_, name) => NOISE.test(name ?? "") || this.#changed()).on("error", () =>
          this.#changed(),
        ),
      ];
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT")
        this.#warn(`${folder} cannot be watched: ${systemCause(error)}`);
      return [];
    }
  }

  #changed(): void {
    // Not put off by further changes, or a file that is written all the time would hide a save.
    this.#timer ??= setTimeout(() => {
      this.#handling = this.#handling
        .then(() => {
          this.#timer = undefined;
          this.#rewatch();
          return this.#isClosed ? undefined : this.#onChange();
        })
        .catch((error) => this.#warn(`it could not be reloaded: ${messageOf(error)}`));
    }, SETTLE_MILLIS);
  }
}

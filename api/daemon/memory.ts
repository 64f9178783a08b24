/** What the daemon remembers across a reboot: which apps are to run, by their ids. */
import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { writeDurably } from "../../services/files/durable.ts";
import { InputError, messageOf, systemCause } from "../../services/files/input-error.ts";
import { readTextFile } from "../../services/files/text-file.ts";

export type Wish = "running" | "stopped";

const FORMAT = "brezza-daemon";
const VERSION = 1;
const MOST_BYTES = 1024 * 1024;

const schema = v.object({
  format: v.literal(FORMAT),
  version: v.literal(VERSION),
  /** In the order in which they were started. */
  apps: v.array(v.object({ id: v.string(), wish: v.picklist(["running", "stopped"]) })),
  default: v.nullable(v.string()),
});

type Content = Pick<v.InferOutput<typeof schema>, "apps" | "default">;

export class Memory {
  readonly #path: string;
  #content: Content = { apps: [], default: null };
  #writing: Promise<unknown> = Promise.resolve();

  /** A damaged file is put aside, so that the daemon comes up. Throws an `InputError` for a newer one. */
  constructor(stateFolder: string, warn: (message: string) => void) {
    this.#path = join(stateFolder, "daemon.json");
    if (!existsSync(this.#path)) return;
    let written: { version?: unknown } | undefined;
    try {
      written = JSON.parse(readTextFile(this.#path, MOST_BYTES));
      this.#content = v.parse(schema, written);
    } catch (error) {
      if (Number(written?.version) > VERSION)
        throw new InputError(this.#path, "is from a newer brezza; update this one");
      renameSync(this.#path, `${this.#path}.damaged`);
      warn(
        `${this.#path} is damaged (${messageOf(error)}), and is kept as daemon.json.damaged; start the apps again`,
      );
    }
  }

  get wishes(): ReadonlyMap<string, Wish> {
    return new Map(this.#content.apps.map(({ id, wish }) => [id, wish]));
  }

  /** App Lab's default app, which starts at every boot. */
  get defaultApp(): string | null {
    return this.#content.default;
  }

  /** Resolves when it is on the disk. Rejects with an `InputError`, and then nothing has changed. */
  setWish(id: string, wish: Wish | undefined): Promise<void> {
    return this.#change((content) => {
      if (this.wishes.get(id) === wish) return content;
      return {
        ...content,
        apps: [...content.apps.filter((app) => app.id !== id), ...(wish ? [{ id, wish }] : [])],
      };
    });
  }

  setDefaultApp(id: string | null): Promise<void> {
    return this.#change((content) => ({ ...content, default: id }));
  }

  #change(change: (content: Content) => Content): Promise<void> {
    const written = this.#writing.then(async () => {
      const content = change(this.#content);
      if (content === this.#content) return;
      await writeDurably(
        this.#path,
        `${JSON.stringify({ format: FORMAT, version: VERSION, ...content }, null, 2)}\n`,
      ).catch((error) => {
        throw new InputError(
          this.#path,
          `cannot be written: ${systemCause(error)}; make room, or choose another folder with --state`,
        );
      });
      this.#content = content;
    });
    this.#writing = written.catch(() => {});
    return written;
  }
}

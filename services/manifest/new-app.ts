/** Writes a new app that runs, and passes its test, as it is. */
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { stringify } from "yaml";
import { AlreadyExists, InputError, systemCause } from "../files/input-error.ts";
import { packageRoot } from "../files/package-root.ts";
import { walk } from "../files/walk.ts";
import { MANIFEST_FILE } from "./app-folder.ts";
import { isIcon } from "./schema.ts";

export interface NewAppOptions {
  /** The folder to make it in. Default: the working directory. */
  readonly parent?: string | undefined;
  readonly icon?: string | undefined;
  readonly description?: string | undefined;
  readonly bricks?: readonly string[] | undefined;
  /** False leaves out `sketch/` and `sim/mcu.ts`, and the app blinks an LED of the Linux side instead. */
  readonly sketch?: boolean | undefined;
}

/** A name for the app's folder. None if nothing is left of it that could be one. */
export function slugOf(name: string): string | undefined {
  const plain = name
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "")
    .toLowerCase();
  const slug = plain.replace(/[^a-z0-9_]+/g, "-").replace(/^[-_]+|-$/g, "");
  return ["", "python", "sketch"].includes(slug) ? undefined : slug;
}

/** The same, or an `InputError`. */
export function folderNameOf(name: string): string {
  const slug = slugOf(name);
  if (slug === undefined) {
    throw new InputError(
      `"${name}"`,
      'gives no name for an app\'s folder; use some of a-z and 0-9, and neither "python" nor "sketch"',
    );
  }
  return slug;
}

/** Where npm has put a package that brezza needs, or will put it: inside brezza, or else beside it. */
function packageFolder(name: string): string {
  return existsSync(join(packageRoot(), "node_modules", name))
    ? `node_modules/${name}`
    : `../${name}`;
}

/** What is not in the templates, as it depends on the options or on where the app is. */
function settingsOf(name: string, path: string, options: NewAppOptions): Record<string, string> {
  const { icon = "✨", description = "", bricks = [], sketch = true } = options;
  const fromApp = (file: string): string => relative(path, join(packageRoot(), file));
  const manifest = {
    name,
    description,
    icon,
    bricks,
    brezza: { uses: [sketch ? "bridge" : "led1"] },
  };
  // For editors alone: it finds the types without a node_modules in the app.
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: "ESNext",
    module: "Preserve",
    allowImportingTsExtensions: true,
    paths: {
      brezza: [fromApp("dist/types/api/index.d.ts")],
      "brezza/*": [fromApp("dist/types/api/*.d.ts")],
      effect: [fromApp(`${packageFolder("effect")}/dist/index.d.ts`)],
      tap: [fromApp(`${packageFolder("tap")}/dist/esm/index.d.ts`)],
    },
  };
  return {
    [MANIFEST_FILE]: `# yaml-language-server: $schema=${fromApp("schemas/app.schema.json")}\n${stringify(manifest)}`,
    "tsconfig.json": `${JSON.stringify({ compilerOptions }, null, 2)}\n`,
    ".gitignore": ".cache/\ndata/\n",
  };
}

/** Read and written, not copied: an installed package may be read-only, and the app must not be. */
function templateOf({ sketch = true }: NewAppOptions): Record<string, string> {
  const folder = join(packageRoot(), "templates", sketch ? "app-with-sketch" : "app");
  return Object.fromEntries(
    walk(folder).files.map((file) => [relative(folder, file), readFileSync(file, "utf8")]),
  );
}

/** The folder is named by a slug of `name`, and appears whole or not at all. Returns its path. */
export function createApp(name: string, options: NewAppOptions = {}): string {
  const slug = folderNameOf(name);
  if (!isIcon(options.icon ?? ""))
    throw new InputError(`"${options.icon}"`, "an icon is exactly one emoji, such as 🔴");
  const path = resolve(options.parent ?? ".", slug);
  if (existsSync(path)) throw new AlreadyExists(path, "exists already; choose another name");

  let staging: string | undefined;
  try {
    mkdirSync(dirname(path), { recursive: true });
    staging = mkdtempSync(join(dirname(path), ".tmp_"));
    const files = { ...templateOf(options), ...settingsOf(name, path, options) };
    for (const [file, content] of Object.entries(files)) {
      const target = join(staging, slug, file);
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(target, content);
    }
    renameSync(join(staging, slug), path);
    return path;
  } catch (error) {
    throw new InputError(
      path,
      `cannot be created: ${systemCause(error)}; make it in a folder of your own`,
    );
  } finally {
    if (staging !== undefined) rmSync(staging, { recursive: true, force: true });
  }
}

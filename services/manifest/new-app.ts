/** Writes a new app that runs as it is. */
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { stringify } from "yaml";
import { AlreadyExists, InputError, systemCause } from "../files/input-error.ts";
import { packageRoot } from "../files/package-root.ts";
import { MANIFEST_FILE, SKETCH_STAND_IN, TYPESCRIPT_ENTRY } from "./app-folder.ts";
import { isIcon } from "./schema.ts";

export interface NewAppOptions {
  /** The folder to make it in. Default: the working directory. */
  readonly parent?: string | undefined;
  readonly icon?: string | undefined;
  readonly description?: string | undefined;
  readonly bricks?: readonly string[] | undefined;
  /** False leaves out `sim/mcu.ts`, and the app blinks an LED of the Linux side instead. */
  readonly sketch?: boolean | undefined;
}

function mainSource(imports: string, setLed: string): string {
  return `import { ${imports}, log, sleep } from "brezza";

// Write \`yield*\` where you would write \`await\`.
export default app(function* () {
  for (let on = true; ; on = !on) {
    yield* ${setLed};
    yield* log(on ? "on" : "off");
    yield* sleep("500 millis");
  }
});
`;
}

const STAND_IN_SOURCE = `import { bridge, led, method, sketch } from "brezza";

// On the simulated board, this stands in for the microcontroller's sketch.
export default sketch({
  *setup() {
    yield* bridge.provide(method("set_led_state", ["bool"]), (on) => led.set("led3", on ? "red" : "off"));
  },
});
`;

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

function filesOf(name: string, path: string, options: NewAppOptions): Record<string, string> {
  const { icon = "✨", description = "", bricks = [], sketch = true } = options;
  const fromApp = (file: string): string => relative(path, join(packageRoot(), file));
  const manifest = {
    name,
    description,
    icon,
    bricks,
    brezza: { uses: [sketch ? "bridge" : "led1"] },
  };
  // For editors alone: it finds the types of "brezza" without a node_modules in the app.
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: "ESNext",
    module: "Preserve",
    allowImportingTsExtensions: true,
    paths: {
      brezza: [fromApp("dist/types/api/index.d.ts")],
      "brezza/properties": [fromApp("dist/types/api/properties.d.ts")],
    },
  };
  return {
    [MANIFEST_FILE]: `# yaml-language-server: $schema=${fromApp("schemas/app.schema.json")}\n${stringify(manifest)}`,
    [TYPESCRIPT_ENTRY]: sketch
      ? mainSource("app, bridge", 'bridge.call("set_led_state", on)')
      : mainSource("app, led", 'led.set("led1", on ? "green" : "off")'),
    ...(sketch && { [SKETCH_STAND_IN]: STAND_IN_SOURCE }),
    "tsconfig.json": `${JSON.stringify({ compilerOptions }, null, 2)}\n`,
    ".gitignore": ".cache/\ndata/\n",
  };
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
    for (const [file, content] of Object.entries(filesOf(name, path, options))) {
      const target = join(staging, slug, file);
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(target, content);
    }
    renameSync(join(staging, slug), path);
    return path;
  } catch (error) {
    throw new InputError(path, `cannot be created: ${systemCause(error)}`);
  } finally {
    if (staging !== undefined) rmSync(staging, { recursive: true, force: true });
  }
}

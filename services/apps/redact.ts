/** Takes an app's secrets out of the files of its export. */
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { readLocalBricks } from "../bricks/definitions/read.ts";
import { resolveBricks, secretNamesOf, secretsOf } from "../bricks/definitions/resolve.ts";
import { InputError, inputErrorOf } from "../files/input-error.ts";
import { readTextFile } from "../files/text-file.ts";
import { MOST_YAML_BYTES } from "../files/yaml-file.ts";
import { type App, MANIFEST_FILE } from "../manifest/app-folder.ts";
import { parseManifest } from "../manifest/parse.ts";
import { readPropertyText } from "../properties/decode.ts";
import { splitEnvironment } from "../properties/environments.ts";
import { flatten } from "../properties/flatten.ts";
import { joinPath, type PathSegment } from "../properties/path.ts";
import type { Property } from "../properties/property.ts";
import { parseProperties } from "../properties/readers.ts";
import { isSecret } from "../properties/service/secrets.ts";
import { PropertyStore } from "../properties/service/store.ts";
import type { AppFile } from "./app-files.ts";
import { BLANKERS, type Blanker, blankYaml } from "./blank.ts";

type Described = Pick<App, "path" | "manifest" | "locate">;
type Exported = AppFile & { readonly bytes?: Uint8Array };

function describe(path: string, text: string): Described {
  return { path, ...parseManifest(text, join(path, MANIFEST_FILE)) };
}

/** In whichever environment. */
function isSecretPath(path: readonly PathSegment[], secrets: readonly string[]): boolean {
  const plain = (key: string): string => splitEnvironment(key)[0];
  const key = joinPath(path.map((each) => (typeof each === "string" ? plain(each) : each)));
  return isSecret(key, secrets.map(plain));
}

/** The readers of a run have the last word on whether a secret is gone. */
function checkGone(properties: Iterable<Property>, secrets: readonly string[]): void {
  for (const { key, value, origin = key } of properties)
    if (value !== "" && isSecret(key, secrets))
      throw new InputError(origin, `${key} is written in a way that cannot be emptied`);
}

function redactManifest(app: Described, text: string): string {
  const { secrets } = app.manifest.brezza;
  const { bricks } = resolveBricks(app);
  const [skipped] = readLocalBricks(app.path).warnings;
  if (
    skipped !== undefined &&
    bricks.some((brick) => !brick.definition && Object.keys(brick.given).length > 0)
  )
    throw inputErrorOf([skipped]);

  const names = secretNamesOf(bricks);
  // At any depth of a brick's entry, for a variable that is indented wrongly is no less secret.
  const isChosen = ([top, ...below]: readonly PathSegment[]): boolean =>
    top === "bricks"
      ? names.has(String(below.at(-1)))
      : top === "brezza" && below[0] === "properties" && isSecretPath(below.slice(1), secrets);
  const redacted = blankYaml(text, isChosen, join(app.path, MANIFEST_FILE));

  const after = describe(app.path, redacted);
  const locate = (path: readonly unknown[]): string =>
    after.locate(["brezza", "properties", ...path]);
  if (secrets.length > 0) checkGone(flatten(after.manifest.brezza.properties, locate), secrets);
  if (secretsOf(resolveBricks(after).bricks).length > 0)
    throw new InputError(
      after.locate(["bricks"]),
      "a variable is written in a way that cannot be emptied",
    );
  return redacted;
}

function redactDefaults(
  path: string,
  type: string,
  text: string,
  secrets: readonly string[],
): string {
  parseProperties(text, type, path);
  const redacted = (BLANKERS[type] as Blanker)(text, (key) => isSecretPath(key, secrets), path);
  checkGone(parseProperties(redacted, type, path), secrets);
  return redacted;
}

/** An empty stored value would hide the other layers, so a secret's file goes. So does one that cannot be read. */
function withoutStoredSecrets(
  files: Exported[],
  folder: string,
  secrets: readonly string[],
): Exported[] {
  const store = new PropertyStore(folder);
  const real = existsSync(store.folder) ? realpathSync(store.folder) : undefined;
  if (!files.some(({ path }) => dirname(path) === real)) return files;
  const harmless = store.read(() => {}).filter(({ key }) => !isSecret(key, secrets));
  const names = new Set(harmless.map(({ origin = "" }) => basename(origin)));
  return files.filter(({ path }) => dirname(path) !== real || names.has(basename(path)));
}

/** Files are known by their real paths, so that no link takes one out as it is. */
function redactApp(all: Exported[], folder: string): Exported[] {
  let files = all;
  const replace = (file: string, text: string, redacted: string): void => {
    if (redacted === text) return;
    const [real, bytes] = [realpathSync(file), Buffer.from(redacted)];
    files = files.map((each) => (each.path === real ? { ...each, bytes } : each));
  };

  const manifest = join(folder, MANIFEST_FILE);
  const written = readTextFile(manifest, MOST_YAML_BYTES);
  const app = describe(folder, written);
  replace(manifest, written, redactManifest(app, written));

  const { secrets } = app.manifest.brezza;
  if (secrets.length === 0) return files;
  for (const name of readdirSync(folder)) {
    // A Mac reads the file in any letter case.
    const type = /^defaults\.(\w+)$/.exec(name.toLowerCase())?.[1] ?? "";
    const path = join(folder, name);
    if (!Object.hasOwn(BLANKERS, type) || !existsSync(path)) continue;
    const text = readPropertyText(path);
    replace(path, text, redactDefaults(path, type, text, secrets));
  }
  return withoutStoredSecrets(files, folder, secrets);
}

/** Of the app in `root`, and of any inside it. Throws an `InputError` if a secret might remain. */
export function redact(root: string, files: AppFile[]): Exported[] {
  const folders = files
    .filter(({ name }) => name === MANIFEST_FILE || name.endsWith(`/${MANIFEST_FILE}`))
    .map(({ name }) => join(root, dirname(name)));
  try {
    return folders.reduce<Exported[]>(redactApp, files);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw inputErrorOf([
      error.message,
      `${root}: is not exported, because its secrets cannot be taken out until that is corrected`,
    ]);
  }
}

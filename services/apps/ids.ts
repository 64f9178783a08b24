/** App Lab's ids: `user:` or `examples:` and a relative path, or else a plain path. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, relative, resolve } from "node:path";
import { InputError } from "../files/input-error.ts";

function isBelow(root: string, path: string): boolean {
  return path.startsWith(`${root}/`);
}

export class AppIds {
  /** The folder of the user's apps. */
  readonly apps: string;
  /** Those for this board come first. */
  readonly examples: readonly string[];

  /** Without a folder, App Lab's. */
  constructor(apps?: string, board = "unoq") {
    const { ARDUINO_APP_CLI__APPS_DIR, ARDUINO_APP_CLI__DATA_DIR } = process.env;
    const examples = resolve(ARDUINO_APP_CLI__DATA_DIR || "/var/lib/arduino-app-cli", "examples");
    this.apps = resolve(apps || ARDUINO_APP_CLI__APPS_DIR || join(homedir(), "ArduinoApps"));
    this.examples = [join(examples, `platform_${board}`), join(examples, "common"), examples];
  }

  /** `path` is absolute. */
  idOf(path: string): string {
    if (isBelow(this.apps, path)) return `user:${relative(this.apps, path)}`;
    const examples = this.examples.find((root) => isBelow(root, path));
    return examples === undefined ? path : `examples:${relative(examples, path)}`;
  }

  /** A name that is no path from here is looked for among the user's apps. Throws an `InputError` for an id that leaves its folder. */
  pathOf(id: string): string {
    const [, kind, rest = ""] = /^(user|examples):(.*)$/s.exec(id) ?? [];
    if (kind === undefined)
      return [resolve(id), resolve(this.apps, id)].find((path) => existsSync(path)) ?? resolve(id);
    const paths = (kind === "user" ? [this.apps] : this.examples).map((root) => {
      if (!isBelow(root, resolve(root, rest)))
        throw new InputError(id, `names no folder below ${root}; see brezza app list`);
      return resolve(root, rest);
    });
    return paths.find((path) => existsSync(path)) ?? (paths[0] as string);
  }
}

/** As an id stands in a URL. */
export function encodeId(id: string): string {
  return Buffer.from(id).toString("base64url");
}

export function decodeId(encoded: string): string {
  return Buffer.from(encoded, "base64url").toString();
}

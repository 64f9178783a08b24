/**
 * Shows an app its folder at /app, where Arduino's library expects it. It is a view and no sandbox:
 * the rest of the file system, the devices and the network are as they are outside.
 */
import { execFile } from "node:child_process";
import { readdirSync, readlinkSync } from "node:fs";

export const APP_MOUNT = "/app";

/** Only root could add /app to the real root, so the root is a new one with every entry of the old. */
export function bubblewrapped(appFolder: string, argv: readonly string[]): string[] {
  const entries = readdirSync("/", { withFileTypes: true }).flatMap((entry) => {
    const path = `/${entry.name}`;
    if (path === APP_MOUNT) return [];
    return entry.isSymbolicLink()
      ? ["--symlink", readlinkSync(path), path]
      : ["--dev-bind-try", path, path];
  });
  return ["bwrap", ...entries, "--bind", appFolder, APP_MOUNT, "--chdir", APP_MOUNT, "--", ...argv];
}

/** It may be missing, or the system may forbid the namespaces that it needs. */
export function canBubblewrap(appFolder: string): Promise<boolean> {
  const [command = "", ...args] = bubblewrapped(appFolder, ["/bin/sh", "-c", ":"]);
  return new Promise((resolve) =>
    execFile(command, args, { timeout: 5000 }, (error) => resolve(error === null)),
  );
}

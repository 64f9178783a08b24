/** Where things are on a board. */
import { mkdirSync, readlinkSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";

/** Relative to the home folder, as the unit needs them. */
export const ROOT_IN_HOME = ".local/share/brezza";
export const STATE_IN_HOME = ".local/state/brezza";

export function inHome(...names: string[]): string {
  return join(homedir(), ...names);
}

export function inRoot(...names: string[]): string {
  return inHome(ROOT_IN_HOME, ...names);
}

/** Nothing if it is no link. */
export function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

/** Whether this entry of the daemon's folder of apps is the link that a deploy makes. */
export function isDeployed(path: string): boolean {
  return linkTarget(path) === `../current/apps/${basename(path)}`;
}

/** Atomic: there is no moment without the link. */
export function setLink(path: string, target: string): void {
  const temporary = join(dirname(path), ".tmp_link");
  mkdirSync(dirname(path), { recursive: true });
  rmSync(temporary, { force: true });
  symlinkSync(target, temporary);
  renameSync(temporary, path);
}

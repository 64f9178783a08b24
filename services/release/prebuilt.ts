/** Fetches the package that holds another package's binary for the target, which npm did not install here. */
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const EXACT_PACKAGE = /^(@\w[\w.-]*\/)?\w[\w.-]*@\d+\.\d+\.\d+[\w.+-]*$/;
const MOST_FETCH_MILLIS = 60_000;

/** Its folder in the user's cache, or nothing if it cannot be had. None of its scripts is run. */
export async function fetchPrebuilt(spec: string, isOffline: boolean): Promise<string | undefined> {
  if (!EXACT_PACKAGE.test(spec)) return undefined;
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "brezza/packages");
  const folder = join(cache, spec.replace("/", "+"));
  if (existsSync(folder)) return folder;
  if (isOffline) return undefined;

  mkdirSync(cache, { recursive: true });
  const cwd = mkdtempSync(join(cache, ".fetch-"));
  const run = (command: string, ...args: string[]): Promise<unknown> =>
    promisify(execFile)(command, args, { cwd, timeout: MOST_FETCH_MILLIS });
  try {
    await run("npm", "pack", "--silent", "--ignore-scripts", spec);
    await run("tar", "-xzf", ...readdirSync(cwd));
    renameSync(join(cwd, "package"), folder);
    return folder;
  } catch {
    return existsSync(folder) ? folder : undefined;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { packageRoot } from "../../services/files/package-root.ts";

export const ROOT = packageRoot();

// Keeps the compiled code of the tests' processes out of the user's own cache.
process.env.XDG_CACHE_HOME = join(ROOT, "build/cache");

// tap would load its instrumentation into every Node that a test starts, which triples the start.
createRequire(import.meta.url)("process-on-spawn").removeAllListeners();
delete process.env.NODE_OPTIONS;

export type Files = Record<string, string | Uint8Array>;

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "brezza-")));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export function writeFiles(folder: string, files: Files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A new folder outside the checkout, with these files in it. */
export function folderWith(files: Files = {}) {
  return writeFiles(mkdtempSync(join(scratch, "t")), files);
}

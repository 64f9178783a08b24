/**
 * The program that stands before each bundled executable. Compiling the bundle is half of a start,
 * so it keeps V8's compiled code in the user's cache folder. Without that folder it just compiles.
 */
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

interface Bundle {
  readonly file: string;
  /** Of its content. */
  readonly hash: string;
}

/** The build fills them in. `brezza run` has a smaller one. */
declare const BUNDLE: Bundle;
declare const RUN_BUNDLE: Bundle;

const FORMAT_VERSION = 1;
/** By then the functions that a start needs have been compiled. */
const SAVE_AFTER_MILLIS = 300;

const { file, hash } = process.argv[2] === "run" ? RUN_BUNDLE : BUNDLE;
const bundle = join(__dirname, "bundles", file);

/** Node's own checksums take longer to load than this to run, and most of that is its loop: so four words a turn. */
function checksum(code: Buffer): number {
  const words = new Int32Array(code.buffer, code.byteOffset, code.length >> 2);
  let sum = code.length;
  for (let at = 0; at < words.length; at += 4) {
    const pair = (words[at] ?? 0) + 3 * (words[at + 1] ?? 0);
    sum = (31 * sum + pair + 5 * (words[at + 2] ?? 0) + 7 * (words[at + 3] ?? 0)) | 0;
  }
  return sum;
}

/** V8 itself checks only that the source has the same length, and damaged code kills it. */
function trailerFor(code: Buffer): string {
  return `\n${FORMAT_VERSION} ${hash} ${process.version} ${process.arch} ${checksum(code)}`;
}

function cachePath(): string | undefined {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const folder = XDG_CACHE_HOME || (HOME && join(HOME, ".cache"));
  // Compiled code holds for one set of V8 flags.
  const variant = [file, ...process.execArgv].join("");
  return folder ? join(folder, "brezza", `${variant.replace(/\W+/g, "-")}.v8`) : undefined;
}

function load(path: string): Buffer | undefined {
  try {
    const saved = readFileSync(path);
    const code = saved.subarray(0, saved.lastIndexOf("\n"));
    return saved.toString("latin1", code.length) === trailerFor(code) ? code : undefined;
  } catch {
    return undefined;
  }
}

function saveSoon(path: string, script: Script): void {
  const save = (): void => {
    process.off("exit", save);
    try {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      const code = script.createCachedData();
      writeFileSync(
        `${path}.${process.pid}`,
        Buffer.concat([code, Buffer.from(trailerFor(code))]),
        {
          flush: true,
        },
      );
      renameSync(`${path}.${process.pid}`, path);
    } catch {
      // The next start compiles again.
    }
  };
  process.on("exit", save);
  setTimeout(save, SAVE_AFTER_MILLIS).unref();
}

/** These take milliseconds each to load, and most starts use few of them. */
const SLOW_MODULES =
  /^node:(child_process|crypto|dgram|fs\/promises|module|net|stream|stream\/\w+|tty|v8|worker_threads)$/;

function requireAtFirstUse(name: string): unknown {
  if (!SLOW_MODULES.test(name)) return require(name);
  let loaded: Record<PropertyKey, unknown> | undefined;
  const load = (): Record<PropertyKey, unknown> => (loaded ??= require(name));
  // `import *` and `import()` copy the keys, and would otherwise get an empty module.
  return new Proxy({}, { get: (_, key) => load()[key], ownKeys: () => Reflect.ownKeys(load()) });
}

const path = cachePath();
const cachedData = path === undefined ? undefined : load(path);
const script = new Script(readFileSync(bundle, "latin1"), { filename: bundle, cachedData });
if (path !== undefined && script.cachedDataRejected !== false) saveSoon(path, script);
script.runInThisContext()(requireAtFirstUse, bundle);

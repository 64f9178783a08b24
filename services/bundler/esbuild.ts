import { createRequire } from "node:module";
import type * as Esbuild from "esbuild";

let loaded: typeof Esbuild | undefined;

/**
 * esbuild's native binary is one of its optional dependencies. Where those were omitted, its
 * WebAssembly build does the same work, more slowly. Loaded on first use: a cached app needs neither.
 */
export async function loadEsbuild(): Promise<typeof Esbuild> {
  if (loaded !== undefined) return loaded;
  const require = createRequire(import.meta.url);
  try {
    const native = require("esbuild") as typeof Esbuild;
    await native.transform("");
    loaded = native;
  } catch {
    loaded = require("esbuild-wasm") as typeof Esbuild;
  }
  return loaded;
}

/** Ends esbuild's helper process, which would otherwise hold its memory for as long as the apps run. */
export async function stopEsbuild(): Promise<void> {
  await loaded?.stop();
}

import { createRequire } from "node:module";
import type * as Esbuild from "esbuild";

let loading: Promise<typeof Esbuild> | undefined;
let builds = 0;

/**
 * esbuild's native binary is one of its optional dependencies. Where those were omitted, its
 * WebAssembly build does the same work, more slowly.
 */
async function load(): Promise<typeof Esbuild> {
  const require = createRequire(import.meta.url);
  try {
    const native = require("esbuild") as typeof Esbuild;
    await native.transform("");
    return native;
  } catch {
    return require("esbuild-wasm") as typeof Esbuild;
  }
}

/** esbuild is loaded at the first call, so a cached app does without it. */
export const build: typeof Esbuild.build = async (options) => {
  builds++;
  try {
    loading ??= load();
    return await (await loading).build(options);
  } finally {
    builds--;
  }
};

/**
 * Ends esbuild's helper process, which would otherwise hold its memory for as long as the apps run.
 * It stays while another runtime of this process builds, since that build would never settle.
 */
export async function stopEsbuild(): Promise<void> {
  const esbuild = await loading;
  if (builds === 0) await esbuild?.stop();
}

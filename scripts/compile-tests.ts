/** Compiles test/ into build/test/. In the tests, "brezza" is the source and not dist/. */
import { readdirSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { BUNDLE_OPTIONS } from "./bundle-options.ts";

const files = readdirSync("test", { recursive: true, encoding: "utf8" });

rmSync("build/test", { recursive: true, force: true });
await build({
  ...BUNDLE_OPTIONS,
  entryPoints: files
    .filter((name) => /\.(test|check|bench)\.ts$/.test(name))
    .map((name) => `test/${name}`),
  outbase: "test",
  outdir: "build/test",
  splitting: true,
  sourcemap: true,
  sourcesContent: false,
  external: ["tap", "esbuild", "typescript", "ajv"],
});

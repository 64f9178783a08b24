import type { BuildOptions } from "esbuild";

/** What the package, its tests and its benchmarks are all built with. */
export const BUNDLE_OPTIONS = {
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20",
  // Prefer a library's ES modules, which can be tree-shaken. yaml has its under "default".
  mainFields: ["module", "main"],
  alias: { yaml: "./node_modules/yaml/browser/index.js" },
  legalComments: "none",
  logLevel: "warning",
  // The CommonJS libraries in the bundle need a `require` for Node's own modules.
  banner: {
    js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);',
  },
} satisfies BuildOptions;

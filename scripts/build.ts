/** Builds dist/: the bundles, the notices of the libraries in them, and with --types the declarations. */
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Metafile } from "esbuild";
import { BUNDLE_OPTIONS } from "./bundle-options.ts";

function writeNotices({ inputs }: Metafile): void {
  const folders = Object.keys(inputs).flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  const notices = [...new Set(folders)].sort().map((folder) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    if (licence === undefined) throw new Error(`${folder} has no licence file`);
    return `# ${folder.split("node_modules/").at(-1)}\n\n${readFileSync(join(folder, licence), "utf8").trim()}\n`;
  });
  writeFileSync("dist/THIRD_PARTY_NOTICES.txt", notices.join("\n"));
}

rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  ...BUNDLE_OPTIONS,
  entryPoints: { index: "api/index.ts", runtime: "api/runtime.ts", cli: "cli/main.ts" },
  outdir: "dist",
  splitting: true,
  minifyWhitespace: true,
  minifySyntax: true,
  metafile: true,
});
// One CommonJS file is what Node starts fastest, and every start of an app pays for this one.
await build({
  ...BUNDLE_OPTIONS,
  entryPoints: ["api/app-process.ts"],
  outfile: "dist/app-process.cjs",
  format: "cjs",
  banner: { js: 'const moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
  define: { "import.meta.url": "moduleUrl" },
  minifyWhitespace: true,
  minifySyntax: true,
});
chmodSync("dist/cli.js", 0o755);
writeNotices(metafile);

if (process.argv.includes("--types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}

/** Builds dist/: the bundles, the notices of the libraries in them, and with --types the declarations. */

import { isAscii } from "node:buffer";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Metafile } from "esbuild";
import { readBoard, shippedBoards } from "../boards/board-file.ts";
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

function writeBoards(): void {
  const boards = shippedBoards().map((name) => [
    readFileSync(`boards/${name}/board.yaml`, "utf8"),
    readBoard(name).spec,
  ]);
  const refusingInfinity = (key: string, value: unknown): unknown => {
    if (value === Infinity) throw new Error(`JSON cannot hold ${key} of a shipped board`);
    return value;
  };
  writeFileSync("dist/boards.json", JSON.stringify(Object.fromEntries(boards), refusingInfinity));
}

const SMALL = { ...BUNDLE_OPTIONS, minifyWhitespace: true, minifySyntax: true };

/** One file, behind a launcher: that is what Node starts fastest. */
async function buildExecutable(name: string, entry: string): Promise<Metafile> {
  const outfile = `dist/bundles/${name}.js`;
  const { metafile } = await build({
    ...SMALL,
    entryPoints: [entry],
    outfile,
    format: "cjs",
    banner: {
      js: '(require, filename) => { const moduleUrl = require("node:url").pathToFileURL(filename).href;',
    },
    footer: { js: "}" },
    define: { "import.meta.url": "moduleUrl" },
    metafile: true,
  });
  if (!isAscii(readFileSync(outfile))) throw new Error(`${outfile} must be ASCII for its launcher`);
  const hash = createHash("sha256").update(readFileSync(outfile)).digest("hex");
  await build({
    ...SMALL,
    entryPoints: ["scripts/launcher.ts"],
    outfile: `dist/${name}.cjs`,
    format: "cjs",
    banner: { js: "#!/usr/bin/env node" },
    define: { BUNDLE: JSON.stringify(`${name}.js`), BUNDLE_HASH: JSON.stringify(hash) },
  });
  chmodSync(`dist/${name}.cjs`, 0o755);
  return metafile;
}

rmSync("dist", { recursive: true, force: true });
const [everything] = await Promise.all([
  buildExecutable("cli", "cli/main.ts"),
  buildExecutable("app-process", "api/app-process.ts"),
  build({
    ...SMALL,
    entryPoints: ["api/index.ts", "api/runtime.ts", "api/bridge.ts"],
    outdir: "dist",
    splitting: true,
  }),
]);
writeNotices(everything);
writeBoards();

if (process.argv.includes("--types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}

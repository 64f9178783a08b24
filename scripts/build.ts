/** Builds dist/: the bundles, the notices of the libraries in them, and with --types the declarations. */

import { isAscii } from "node:buffer";
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { build, type Metafile, type Plugin } from "esbuild";
import { readBoard, shippedBoards } from "../boards/board-file.ts";
import { BUNDLE_OPTIONS } from "./bundle-options.ts";

/** Its licence file, or else the end of its README from that heading on. */
function licenceOf(folder: string): string {
  const read = (pattern: RegExp): string | undefined => {
    const name = readdirSync(folder).find((file) => pattern.test(file));
    return name && readFileSync(join(folder, name), "utf8");
  };
  const licence = read(/^licen[cs]e/i) ?? read(/^readme/i)?.match(/^#+ licen[cs]e.*/ims)?.[0];
  if (licence === undefined) throw new Error(`${folder} has no licence`);
  return licence;
}

function writeNotices(bundles: readonly Metafile[]): void {
  const folders = bundles
    .flatMap(({ inputs }) => Object.keys(inputs))
    .flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    return `# ${folder.split("node_modules/").at(-1)}\n\n${licenceOf(folder).trim()}\n`;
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

/** For the pages of `arduino:web_ui`, at the path that they ask for. */
function copySocketIoClient(): void {
  for (const name of ["socket.io.js", "socket.io.min.js"])
    cpSync(`node_modules/socket.io/client-dist/${name}`, `dist/socket.io/${name}`);
}

const SMALL = { ...BUNDLE_OPTIONS, minifyWhitespace: true, minifySyntax: true };

/** Libraries that few runs need. Each is a file of its own, so that no start has to read it. */
const LAZY_LIBRARIES = [
  "cborg",
  "fft.js",
  "jpeg-js",
  "jsonc-parser",
  "pngjs",
  "toml-eslint-parser",
  "yauzl",
  "yazl",
  "@fastify/busboy",
  "hono",
  "mqtt",
  "socket.io",
  "@hono/node-server",
];

const lazyLibraries: Plugin = {
  name: "lazy-libraries",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^[^.]/ }, ({ path }) =>
      LAZY_LIBRARIES.includes(path) ? { path: `./libraries/${path}.cjs`, external: true } : null,
    ),
};

async function buildLibraries(): Promise<Metafile> {
  const { metafile } = await build({
    ...SMALL,
    entryPoints: LAZY_LIBRARIES.map((name) => ({ in: name, out: name })),
    outdir: "dist/libraries",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    banner: {},
    metafile: true,
  });
  return metafile;
}

async function buildDashboard(): Promise<Metafile> {
  const { metafile } = await build({
    entryPoints: ["page.ts", "page.css", "index.html", "icon.svg"].map(
      (name) => `api/dashboard/page/${name}`,
    ),
    outdir: "dist/dashboard",
    loader: { ".html": "copy", ".svg": "copy" },
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    metafile: true,
  });
  return metafile;
}

/** The time until an app's first line counts, so `run` has a bundle without the other commands. */
const runAlone: Plugin = {
  name: "run-alone",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\./ }, ({ path, kind, importer }) => {
      const isCommand = kind === "dynamic-import" && importer.startsWith(resolve("cli"));
      return isCommand && !/\/(run|config-file)\.ts$/.test(path) ? { path, external: true } : null;
    }),
};

interface Built {
  readonly metafile: Metafile;
  readonly bundle: { readonly file: string; readonly hash: string };
}

async function buildBundle(name: string, entry: string, ...plugins: Plugin[]): Promise<Built> {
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
    plugins: [lazyLibraries, ...plugins],
    supported: { "dynamic-import": false },
    metafile: true,
  });
  if (!isAscii(readFileSync(outfile))) throw new Error(`${outfile} must be ASCII for its launcher`);
  const hash = createHash("sha256").update(readFileSync(outfile)).digest("hex");
  return { metafile, bundle: { file: `${name}.js`, hash } };
}

/** One file, behind a launcher: that is what Node starts fastest. */
async function buildExecutable(name: string, entry: string): Promise<Metafile> {
  const [{ metafile, bundle }, run] = await Promise.all([
    buildBundle(name, entry),
    name === "cli" ? buildBundle("run", entry, runAlone) : undefined,
  ]);
  await build({
    ...SMALL,
    entryPoints: ["scripts/launcher.ts"],
    outfile: `dist/${name}.cjs`,
    format: "cjs",
    banner: { js: "#!/usr/bin/env node" },
    define: { BUNDLE: JSON.stringify(bundle), RUN_BUNDLE: JSON.stringify(run?.bundle ?? bundle) },
  });
  chmodSync(`dist/${name}.cjs`, 0o755);
  return metafile;
}

async function buildDeclarations(): Promise<void> {
  const args = ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"];
  const [status] = await once(spawn(process.execPath, args, { stdio: "inherit" }), "exit");
  if (status !== 0) throw new Error("tsc could not write the declarations");
}

rmSync("dist", { recursive: true, force: true });
const [, , ...bundles] = await Promise.all([
  process.argv.includes("--types") && buildDeclarations(),
  build({
    ...SMALL,
    entryPoints: ["api/index.ts", "api/runtime.ts", "api/bridge.ts", "api/testing.ts"],
    outdir: "dist",
    splitting: true,
  }),
  // On its own and without Effect, so that an app can bundle it, with the one Schema that it imports itself.
  build({
    ...SMALL,
    entryPoints: ["api/properties.ts"],
    outdir: "dist",
    external: ["effect"],
    metafile: true,
  }).then(({ metafile }) => metafile),
  buildExecutable("cli", "cli/main.ts"),
  buildExecutable("app-process", "api/programs/app-process.ts"),
  buildExecutable("model-host", "api/programs/model-host.ts"),
  buildExecutable("picture-worker", "api/programs/picture-worker.ts"),
  buildExecutable("sqlite-worker", "api/programs/sqlite-worker.ts"),
  buildLibraries(),
  buildDashboard(),
  // It is sent to a board as text, so it has no launcher.
  build({
    ...SMALL,
    entryPoints: ["services/deploy/agent/main.ts"],
    outfile: "dist/deploy-agent.cjs",
    format: "cjs",
    banner: {},
    metafile: true,
  }).then(({ metafile }) => metafile),
]);
writeNotices(bundles);
writeBoards();
copySocketIoClient();

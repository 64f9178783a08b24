/** Makes one program of the test files. tap is slow to start, and a board is borrowed once for a process. */
import { writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, Plugin } from "esbuild";
import { FILE_VARIABLE } from "../../api/testing/settings.ts";
import { build, stopEsbuild } from "../../services/bundler/esbuild.ts";
import { InputError } from "../../services/files/input-error.ts";
import { packageRoot } from "../../services/files/package-root.ts";
import { readTextFile } from "../../services/files/text-file.ts";

const MOST_SOURCE_BYTES = 16 * 1024 * 1024;
/** To each file, "tap" is a subtest of its own, so that its hooks and its plan are its alone. */
const SUBTEST = 'globalThis[Symbol.for("brezza.subtest")]';
const BOUND = "test skip todo only plan before after teardown beforeEach afterEach".split(" ");

const urlOf = (path: string): string => pathToFileURL(path).href;

function resolution(tap: string): Plugin {
  const own = createRequire(join(packageRoot(), "package.json"));
  return {
    name: "brezza",
    setup(build): void {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData !== undefined) return undefined;
        if (path === "tap") return { path, namespace: "tap" };
        if (isBuiltin(path) || path.startsWith("file:")) return { path, external: true };
        const found = /^brezza($|\/)/.test(path)
          ? own.resolve(path)
          : (await build.resolve(path, { kind, resolveDir, pluginData: true })).path;
        const isPackage = path.startsWith("brezza") || found.includes("node_modules");
        return isPackage ? { path: urlOf(found), external: true } : undefined;
      });
      build.onLoad({ filter: /^/, namespace: "tap" }, () => ({
        contents: [
          `export * from ${JSON.stringify(urlOf(tap))};`,
          `export const t = ${SUBTEST}; export default t;`,
          ...BOUND.map((name) => `export const ${name} = (...args) => t.${name}(...args);`),
        ].join("\n"),
      }));
      // esbuild takes every file for UTF-8.
      build.onLoad({ filter: /\.m?ts$/, namespace: "file" }, ({ path }) => ({
        contents: readTextFile(path, MOST_SOURCE_BYTES),
        loader: "ts",
      }));
    },
  };
}

async function compileFile(file: string, outfile: string, tap: string): Promise<void> {
  const meta = { url: urlOf(file), filename: file, dirname: dirname(file) };
  try {
    await build({
      entryPoints: [file],
      outfile,
      bundle: true,
      platform: "node",
      format: "esm",
      target: "node20",
      sourcemap: "inline",
      logLevel: "silent",
      define: { "import.meta": JSON.stringify(meta) },
      plugins: [resolution(tap)],
    });
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    if (first === undefined) throw error;
    if (first.detail instanceof InputError) throw first.detail;
    const { location, text } = first;
    throw new InputError(
      location && !first.detail ? `${location.file}:${location.line}:${location.column + 1}` : file,
      text,
    );
  }
}

/** Gives the program's path, in `folder`. Rejects with an `InputError` at a test's own line. */
export async function compileTests(
  files: readonly string[],
  tap: string,
  folder: string,
): Promise<string> {
  const tests = files.map((file, index) => ({
    file,
    name: relative(".", file),
    built: `./${index}.mjs`,
  }));
  await Promise.all(
    tests.map(({ file, built }) => compileFile(file, join(folder, built), tap)),
  ).finally(stopEsbuild);
  const main = join(folder, "main.mjs");
  writeFileSync(
    main,
    `import tap from ${JSON.stringify(urlOf(tap))};
process.setSourceMapsEnabled(true);
// The end of its input says that the command is gone.
process.stdin.on("end", () => process.kill(process.pid, "SIGTERM")).resume().unref();
for (const { file, name, built } of ${JSON.stringify(tests)})
  tap.default.test(name, { at: null }, async (t) => {
    process.env.${FILE_VARIABLE} = file;
    ${SUBTEST} = t;
    await import(built);
  });
`,
  );
  return main;
}

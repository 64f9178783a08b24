/** Compiles test/ into build/test/. In the tests, "brezza" is the source and not dist/. */
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { BUNDLE_OPTIONS } from "./bundle-options.ts";

const files = readdirSync("test", { recursive: true, encoding: "utf8" });

rmSync("build/test", { recursive: true, force: true });
await build({
  ...BUNDLE_OPTIONS,
  entryPoints: files
    .filter((name) => /\.(test|check|bench|soak)\.ts$/.test(name))
    .map((name) => `test/${name}`),
  outbase: "test",
  outdir: "build/test",
  splitting: true,
  sourcemap: true,
  sourcesContent: false,
  external: ["tap", "esbuild", "typescript", "ajv"],
});

/**
 * Starting tap takes longer than most files in these folders do, so each folder shares one process.
 */
const TOGETHER = ["boards", "drivers", "impulse", "kernel", "properties", "testing"];
/** A teardown on tap's root would end it between two files, and the rest would not run. */
const GUARD = `import t from "tap";
t.teardown = t.after = () => { throw new Error("these files share a process: tear down in a test"); };
`;

const tests = files
  .filter((name) => name.endsWith(".test.ts"))
  .map((name) => name.replace(/ts$/, "js"))
  .sort();
const folderOf = (name: string): string => name.split("/")[0] as string;
for (const folder of TOGETHER) {
  const imports = tests
    .filter((name) => folderOf(name) === folder)
    .map((name) => `await import("./${name}");\n`);
  writeFileSync(`build/test/${folder}.js`, GUARD + imports.join(""));
}
const suite = [
  ...TOGETHER.map((folder) => `${folder}.js`),
  ...tests.filter((name) => !TOGETHER.includes(folderOf(name))),
];
writeFileSync("build/test/suite", suite.map((name) => `build/test/${name}\n`).join(""));

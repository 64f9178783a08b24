import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, renameSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { buildBundle } from "../../api/build.ts";
import { deploy } from "../../api/deploy.ts";
import { carryPackages, requirePackage } from "../../services/release/packages.ts";
import { folderWith, ROOT, writeFiles } from "../support/files.ts";

const packageOf = (folder: string, json: object, code = "") => ({
  [`${folder}/package.json`]: JSON.stringify({ name: folder.split("/").at(-1), ...json }),
  [`${folder}/index.js`]: code,
});

const project = folderWith({
  "lib/word.js": 'export const word = "shared";',
  ...packageOf(
    "node_modules/outer",
    { dependencies: { inner: "1" } },
    'module.exports = require("inner");',
  ),
  ...packageOf("node_modules/inner", {}, 'module.exports = "inner";'),
  "apps/a/app.yaml": "name: A\n",
  "apps/a/ts/main.ts": `import { app, log } from "brezza";
import { identity } from "effect/Function";
import outer from "outer";
import { word } from "../../../lib/word";
export default app(function* () { yield* log(identity([word, outer, import.meta.dirname].join())); });`,
  "apps/a/data/secret": "",
  "apps/a/.cache/old": "",
  "apps/b/app.yaml": "name: B\n",
  "apps/b/python/main.py": "",
  "apps/b/bricks/own/brick_config.yaml": "id: own\n",
});
const out = join(project, "bundle");
const options = { apps: [join(project, "apps")], out, offline: true };

async function rebuilt(files = {}) {
  writeFiles(project, files);
  const { units } = await buildBundle(options);
  return units.flatMap(({ name, reasons, sizeChange }) =>
    reasons.length > 0 ? [`${name}: ${reasons.join("; ")} (${Math.sign(sizeChange)})`] : [],
  );
}

t.test("a change rebuilds its unit, and then those that need it", async (t) => {
  const { notes } = await buildBundle(options);
  if (process.arch !== "arm64") t.match(notes.join("\n"), /spi-device .* SPI devices do not work/);
  const { ino } = statSync(out);
  t.same(await rebuilt({ "apps/a/app.yaml": "name: A\n", "apps/a/data/more": "" }), []);
  t.equal(statSync(out).ino, ino);
  t.same(
    await rebuilt({
      "lib/word.js": 'export const word = "shared again";',
      "apps/b/bricks/own/__init__.py": "pass",
    }),
    [
      "shared ../lib/word.js: ../lib/word.js changed (0)",
      "app a: shared ../lib/word.js changed (1)",
      "brick b/own: __init__.py added (1)",
      "app b: brick b/own changed (0)",
    ],
  );
  t.match(await rebuilt({ "lib/word.ts": 'export const word = "nearer";' }), [
    "shared ../lib/word.ts: new",
    "app a: ",
  ]);
});

t.test("what is wrong is refused, and nothing is replaced", async (t) => {
  const before = readFileSync(join(out, "bundle.json"), "utf8");
  const refuses = (changes: object, message: RegExp) =>
    t.rejects(buildBundle({ ...options, ...changes }), { name: "InputError", message });
  await refuses({ out: join(project, "lib") }, /lib: is not a bundle/);
  await refuses({ out: folderWith({ "bundle.json": "{}" }) }, /is not a bundle/);
  await refuses({ out: join(project, "apps/out") }, /among the apps/);
  await refuses({ apps: [join(out, "apps")] }, /bundle: holds/);
  const wrong = folderWith({ "c/app.yaml": "", "c/ts/main.ts": "let = ;" });
  await refuses({ apps: [wrong] }, /c: ts\/main.ts:1:/);
  writeFiles(out, { "apps/a/data/made": "" });
  await refuses({}, /data: would be lost/);
  rmSync(join(out, "apps/a/data"), { recursive: true });
  t.equal(readFileSync(join(out, "bundle.json"), "utf8"), before);

  const escaping = folderWith({ "bundle.json": before.replace('"path":"bin/', '"path":"../') });
  await t.rejects(deploy({ hosts: [], bundle: escaping }), /must be a path inside the bundle/);
  const empty = folderWith({ "bundle.json": before });
  await t.rejects(deploy({ hosts: [], bundle: empty }), /brezza: is not as it was built/);
});

t.test("a bundle runs elsewhere, without its sources or a compiler", async (t) => {
  const moved = join(folderWith(), "a place");
  renameSync(out, moved);
  rmSync(project, { recursive: true });
  rmSync(join(moved, "runtime/node_modules/esbuild-wasm"), { recursive: true });
  t.notOk(["data", ".cache"].some((name) => existsSync(join(moved, "apps/a", name))));
  const compiled = readFileSync(join(moved, "apps/a/.compiled/ts-main.ts.json"), "utf8");
  t.notMatch(compiled, /\.\.\/[^"\s]*node_modules\/effect/);
  for (const path of [project, ROOT]) t.notMatch(compiled, path);

  const link = join(folderWith(), "brezza");
  symlinkSync(join(moved, "bin/brezza"), link);
  const output = execFileSync(link, ["run", join(moved, "apps/a"), "--virtual-time"]);
  t.match(String(output), `nearer,inner,${moved}/apps/a/ts`);
});

t.test("packages keep their versions apart, and take the target's binaries", async (t) => {
  const optionalDependencies = { "a-linux-x64": "1.0.0", "a-linux-arm64": "1.0.0" };
  const folder = folderWith({
    ...packageOf("node_modules/a", { dependencies: { b: "2", effect: "4" }, optionalDependencies }),
    ...packageOf("node_modules/a/node_modules/b", { version: "2", dependencies: { a: "1" } }),
    ...packageOf("node_modules/a-linux-x64", {}),
    ...packageOf("node_modules/b", { version: "1" }),
    "node_modules/b/addon.node": "for another system",
  });
  const wanted = ["a", "b"].map((name) => requirePackage(folder, name));
  const { files, lacking } = await carryPackages("", wanted, {
    target: "linux-arm64",
    isOffline: true,
  });
  t.same(
    files.map(({ path }) => path).filter((path) => !path.endsWith(".json")),
    ["a", "b", "a/node_modules/b"].map((name) => `node_modules/${name}/index.js`),
  );
  t.same(lacking, ["a-linux-arm64", "b"]);
});

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import t from "tap";
import ts from "typescript";
import { ROOT } from "./support/files.ts";

const LAYERS = ["kernel", "drivers", "services", "boards", "api", "cli"];

function importsIn(folder: string) {
  const files = readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => join(folder, name));
  const imports = files.flatMap((file) =>
    ts
      .preProcessFile(readFileSync(join(ROOT, file), "utf8"))
      .importedFiles.map(({ fileName }) => ({ file, name: fileName })),
  );
  if (imports.length === 0) throw new Error(`no imports found in ${folder}`);
  return imports;
}

for (const [level, layer] of LAYERS.entries()) {
  t.test(`${layer} imports only from itself and the layers below`, async (t) => {
    const allowed = [...LAYERS.slice(0, level + 1), "package.json"];
    const upward = importsIn(layer)
      .filter(({ name }) => name.startsWith("."))
      .filter(({ file, name }) => !allowed.includes(join(dirname(file), name).split("/")[0]));
    t.same(upward, []);
  });
}

t.test("the kernel knows no file, socket or device", async (t) => {
  const outside = importsIn("kernel").filter(
    ({ name }) => !/^(\.|effect\/|node:(util|perf_hooks)$)/.test(name),
  );
  t.same(outside, []);
});

t.test("Effect is imported by its public modules, which keeps the bundle small", async (t) => {
  const others = LAYERS.flatMap(importsIn).filter(
    ({ name }) => /effect(\/|$)/.test(name) && !/^effect\/[A-Z]\w+$/.test(name),
  );
  t.same(others, []);
});

t.test("the example apps import only brezza, and their tests tap too", async (t) => {
  const allowedIn = (file) =>
    file.includes("/test/") ? /^(tap$|brezza\/testing$|\.\/)/ : /^(brezza$|\.\/)/;
  t.same(
    importsIn("apps").filter(({ file, name }) => !allowedIn(file).test(name)),
    [],
  );
});

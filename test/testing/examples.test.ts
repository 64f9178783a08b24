import { readdirSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { ROOT } from "../support/files.ts";
import { brezzaTest } from "./results.ts";

t.test("every example app has a test, which passes on sim", async (t) => {
  const { status, stderr, results } = await brezzaTest([join(ROOT, "apps")]);
  t.equal(status, 0, stderr);
  t.same(
    results.filter(({ status }) => status !== "passed"),
    [],
  );
  t.same(
    [...new Set(results.map(({ file }) => file.split("/").at(-3)))].sort(),
    readdirSync(join(ROOT, "apps")).sort(),
  );
});

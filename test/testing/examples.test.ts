import { readdirSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { folderWith, ROOT } from "../support/files.ts";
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

t.test("a lost wake-up passes a plain run, and exploration finds its seed", async (t) => {
  const run = async (...flags: string[]) => {
    const example = join(ROOT, "examples/lost-wake-up");
    const { status, results } = await brezzaTest([example, "--traces", folderWith(), ...flags]);
    return { status, problems: JSON.stringify(results[0].problems) };
  };
  const [plain, explored] = await Promise.all([run(), run("--explore", "50")]);
  t.equal(plain.status, 0);
  t.equal(explored.status, 1);

  const [, seed] = /--seed (\d+)/.exec(explored.problems);
  const lostPress = (problems: string) => /not within 1s: [^"]*press \d/.exec(problems)[0];
  for (const { status, problems } of await Promise.all([run("--seed", seed), run("--seed", seed)]))
    t.same([status, lostPress(problems)], [1, lostPress(explored.problems)]);
});

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import * as api from "brezza";
import { createApp, listApps } from "brezza/runtime";
import t from "tap";
import ts from "typescript";
import { readBoard } from "../../boards/board-file.ts";
import { callsIn, commandRunBy } from "../cli/help.ts";
import { cli } from "../support/cli.ts";
import { folderWith, ROOT, writeFiles } from "../support/files.ts";

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
].map((page) => ({
  page,
  text: readFileSync(join(ROOT, page), "utf8"),
}));

function blocks(language: string) {
  const fence = new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms");
  return pages.flatMap(({ page, text }) =>
    [...text.matchAll(fence)].map(([, code], index) => ({
      name: `${page.replace(/\W/g, "-")}-${index}`,
      code,
    })),
  );
}

t.test("the TypeScript examples type-check against the published declarations", async (t) => {
  // Inside the package, "brezza" resolves through its own exports.
  const folder = join(ROOT, "build/examples");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  // A contributor's example names its place among brezza's own modules.
  const placeOf = (code) => /^\/\/ ((?:drivers|services)\/\S+)/.exec(code)?.[1];
  const files = Object.fromEntries(
    blocks("ts").map(({ name, code }) => [placeOf(code) ?? `${name}.ts`, code]),
  );
  writeFiles(folder, files);
  const program = ts.createProgram(
    Object.keys(files).map((name) => join(folder, name)),
    {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2023,
      types: ["node"],
      allowImportingTsExtensions: true,
      rootDirs: [folder, join(ROOT, "dist/types")],
    },
  );
  const errors = ts
    .getPreEmitDiagnostics(program)
    .map(
      ({ file, messageText }) =>
        `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
  t.ok(Object.keys(files).length > 0);
  t.same(errors, []);
});

t.test("the app.yaml examples load", async (t) => {
  const manifests = blocks("yaml").filter(({ code }) => /^brezza:/m.test(code));
  const files = manifests.flatMap(({ name, code }) => [
    [`${name}/app.yaml`, code],
    [`${name}/ts/main.ts`, ""],
  ]);
  const { apps, broken_apps } = listApps(folderWith(Object.fromEntries(files)));
  t.same(broken_apps, []);
  t.ok(apps.length > 0);
});

t.test("the board.yaml examples load", async (t) => {
  const boards = blocks("yaml").filter(({ code }) => code.startsWith("version: 1\n"));
  const names = boards.map(({ code }) => readBoard(join(folderWith({ "b.yaml": code }), "b.yaml")));
  t.same(names.map(({ spec }) => spec.name).sort(), ["beaglebone", "greenhouse"]);
});

t.test("the README lists every page", async (t) => {
  t.same(
    pages
      .slice(1)
      .filter(({ page }) => !pages[0].text.includes(`](${page})`))
      .map(({ page }) => page),
    [],
  );
});

t.test("every link leads to a file, and to a heading in it", async (t) => {
  const anchorsOf = (path) =>
    [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const dead = pages.flatMap(({ page, text }) =>
    [...text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, file, anchor]) => {
        const path = file === "" ? join(ROOT, page) : join(ROOT, dirname(page), file);
        return !existsSync(path) || (anchor !== "" && !anchorsOf(path).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  t.same(dead, []);
});

/** What stands as code in the last column of a page's tables. */
function namesIn(page: string) {
  const cells = readFileSync(join(ROOT, page), "utf8").match(/[^|\n]*\|$/gm);
  return [...cells.join("").matchAll(/`(\w+(?:\.\w+)?)`/g)].map(([, name]) => name);
}

t.test("the names that Zephyr's and nrfx's are mapped to exist", async (t) => {
  const exported = { ...api };
  const source = ["kernel", "drivers"].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => readFileSync(join(ROOT, folder, name), "utf8")),
  );
  const words = new Set(source.join("").match(/\w+/g));
  const exists = (name: string) => {
    const [owner, member] = name.split(".");
    if (owner in exported) return member === undefined || member in exported[owner];
    return words.has(owner) && words.has(member ?? owner);
  };
  const [zephyr, nrfx] = ["docs/zephyr.md", "docs/nrfx.md"].map(namesIn);
  t.same(
    [...zephyr, ...nrfx].filter((name) => !exists(name)),
    [],
  );
  t.ok(zephyr.includes("thread.yield"));

  const calls = ["twi", "spim", "uarte", "uartAsync", "saadc", "adc"].flatMap((driver) =>
    Object.keys(exported[driver]).map((call) => `${driver}.${call}`),
  );
  t.same(
    calls.filter((call) => !nrfx.includes(call)),
    [],
  );
});

t.test("the tutorial's app prints what the page shows, and passes the page's tests", async (t) => {
  const { text } = pages.find(({ page }) => page === "docs/tutorial.md");
  const commands = text
    .match(/^```sh\n[^`]*/gm)
    .join("")
    .match(/^brezza .*/gm)
    .flatMap(callsIn);
  for (const words of commands) await commandRunBy(words);

  const cwd = folderWith();
  createApp("frost", { parent: cwd, sketch: false });
  const files = [...text.matchAll(/^```\w+\n((?:#|\/\/) (frost\/\S+)\n.*?)^```/gms)];
  writeFiles(cwd, Object.fromEntries(files.map(([, code, path]) => [path, code])));
  const [run, test] = await Promise.all([
    cli(
      commands.find((words) => words.includes("--virtual-time")),
      { cwd },
    ),
    cli(["test", "frost"], { cwd }),
  ]);
  t.equal(run.stdout, /^```text\n(.*?)^```/ms.exec(text)[1]);
  t.match(test, { status: 0, stdout: /ok 1 - warns below.*ok 2 - comes back/s });
});

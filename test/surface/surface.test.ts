/** surface.txt is what programs may rely on. It may gain names and optional arguments, and loses none. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { boot } from "brezza/runtime";
import type { Command } from "commander";
import t from "tap";
import { AppManager } from "../../api/daemon/app-manager.ts";
import { Streams } from "../../api/daemon/http/streams.ts";
import { httpApi } from "../../api/daemon/http-api.ts";
import { Memory } from "../../api/daemon/memory.ts";
import { createProgram } from "../../cli/program.ts";
import { AppIds } from "../../services/apps/ids.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { EXPORTS } from "./exports.ts";

function flagsOf(command: Command, above = "command"): string[] {
  const path = `${above} ${command.name()}`;
  const operands = command.registeredArguments.map((operand) => {
    const name = operand.name() + (operand.variadic ? "..." : "");
    return operand.required ? ` <${name}>` : ` [${name}]`;
  });
  return [
    path + operands.join(""),
    ...command.options.map(({ flags }) => `${path} ${flags}`),
    ...command.commands
      .filter((child) => !child.name().startsWith("__"))
      .flatMap((child) => flagsOf(child, path)),
  ];
}

/** Those below /v1/brezza and the dashboard's are private to brezza's own commands and page. */
async function routes() {
  const state = folderWith();
  const runtime = await boot({ virtualTime: true, state });
  const apps = new AppManager(runtime, new AppIds(state), new Memory(state, () => {}));
  const { routes } = httpApi(apps, new Streams(), state);
  await runtime.shutdown();
  return routes
    .filter(({ method, path }) => method !== "ALL" && /^\/v1\/(?!brezza)/.test(path))
    .map(({ method, path }) => `route ${method} ${path}`);
}

t.test("the exports, flags and routes are those of surface.txt", async (t) => {
  const now = new Set([...EXPORTS, ...flagsOf(createProgram()), ...(await routes())]);
  writeFileSync(join(ROOT, "build/surface.txt"), `${[...now].sort().join("\n")}\n`);
  const text = readFileSync(join(ROOT, "test/surface/surface.txt"), "utf8");
  const released = new Set(text.trimEnd().split("\n"));
  t.same(
    {
      gone: [...released].filter((line) => !now.has(line)),
      added: [...now].filter((line) => !released.has(line)),
    },
    { gone: [], added: [] },
    "if the change is meant and breaks no program, copy build/surface.txt to test/surface/",
  );
});

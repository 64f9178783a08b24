import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import * as Effect from "effect/Effect";
import { resolveBricks } from "../../services/bricks/definitions/resolve.ts";
import { kindOf } from "../../services/bricks/models/kinds.ts";
import { BRIDGE } from "../../services/bridge/client.ts";
import { enforcing } from "../../services/bridge/grants.ts";
import { InputError, inputErrorOf, messageOf } from "../../services/files/input-error.ts";
import { walk } from "../../services/files/walk.ts";
import { type App, PYTHON_ENTRY } from "../../services/manifest/app-folder.ts";
import { canBubblewrap } from "../../services/python/bubblewrap.ts";
import { checkSources } from "../../services/python/interpreter.ts";
import { type PythonPlan, pythonPart } from "../../services/python/python-part.ts";
import { ROUTER } from "../../services/router/service.ts";
import type { Part } from "../../services/supervisor/part.ts";
import type { System } from "../system.ts";
import type { Prepared } from "./app.ts";

function sourcesOf(app: App): string[] {
  const files = ["python", "bricks", "python-libraries"].flatMap(
    (folder) => walk(join(app.path, folder)).files,
  );
  return files.filter((file) => /\.(py|whl)$|requirements\.txt$/.test(file));
}

/** The program, after the runners of its model bricks. Throws an `InputError` if a model is missing. */
async function withRunners(
  { kernel, models }: System,
  app: App,
  plan: PythonPlan,
): Promise<Pick<Prepared, "parts" | "notes">> {
  const { name, environment } = plan;
  const served = resolveBricks(app).bricks.flatMap((brick) => {
    const host = brick.definition?.path === undefined ? kindOf(brick.id)?.runner : undefined;
    return host === undefined ? [] : [{ ...brick, host, folder: app.path }];
  });
  if (served.length === 0) return { parts: [pythonPart(plan)], notes: [] };
  if (environment.LOCAL_DEV?.toLowerCase() === "true" || environment.REMOTE_DEV) {
    const note = "LOCAL_DEV or REMOTE_DEV is set, so its model bricks use your runner on port 1337";
    return { parts: [pythonPart(plan)], notes: [note] };
  }

  const { findModel } = await import("../../services/bricks/models/paths.ts");
  const { serveRunners } = await import("../../services/bricks/models/runner/serve.ts");
  const problems: string[] = [];
  const bricks = served.flatMap((brick) => {
    try {
      return [{ ...brick, path: findModel(brick) }];
    } catch (error) {
      problems.push(`${brick.where}: ${brick.id}: ${messageOf(error)}`);
      return [];
    }
  });
  if (problems.length > 0) throw inputErrorOf(problems);

  const runners = { kernel, name, models: models.modelsFor(app.path), bricks, environment };
  // One part, because the program's environment depends on the ports of each run.
  const start: Part["start"] = (attempt) =>
    Effect.flatMap(serveRunners(runners, attempt), (redirected) =>
      pythonPart({ ...plan, environment: redirected }).start(attempt),
    );
  return { parts: [{ isProgram: true, start }], notes: [] };
}

/** Throws an `InputError` if there is no Python, or `main.py` or a file that has changed does not compile. */
export async function planPython(
  system: System,
  app: App,
  environment: NodeJS.ProcessEnv,
  changedSince: number,
): Promise<Prepared> {
  const { python = "python3", pythonPath, bubblewrap = true, virtualTime } = system.options;
  const { uses, bridge, memory } = app.manifest.brezza;
  if (virtualTime)
    throw new InputError(PYTHON_ENTRY, "Python keeps its own time; run it without --virtual-time");

  const sources = sourcesOf(app).map((file) => ({ file, changedAt: statSync(file).ctimeMs }));
  // A file that the app never imports may be for another Python, and must not keep it from starting.
  const changed = sources.filter(
    ({ file, changedAt }) => file.endsWith(".py") && changedAt >= changedSince,
  );
  const interpreter = python.includes("/") ? resolve(python) : python;
  const [usesBubblewrap] = await Promise.all([
    bubblewrap && canBubblewrap(app.path),
    checkSources(interpreter, app.path, [
      PYTHON_ENTRY,
      ...changed.map(({ file }) => file.slice(app.path.length + 1)),
    ]),
  ]);

  const plan: PythonPlan = {
    name: app.folder,
    folder: app.path,
    interpreter,
    libraryPath: pythonPath
      ?.split(":")
      .map((folder) => resolve(folder))
      .join(":"),
    usesBubblewrap,
    usesStreamlit: app.manifest.bricks.some(({ id }) => id === "arduino:streamlit_ui"),
    environment,
    memory,
    accounts: system.accounts,
    connect: (client, attempt) => {
      if (!uses.includes(BRIDGE)) {
        attempt.fault(
          `this app may not use the Bridge (EPERM); in app.yaml, under brezza:, write "uses: [${[...uses, BRIDGE].join(", ")}]"`,
        );
        client.close();
        return { write: () => {}, close: () => {} };
      }
      return system.accounts.charging(
        ROUTER,
        system.router.connect(client, enforcing(app.folder, bridge, attempt.fault)),
      );
    },
  };
  const program = await withRunners(system, app, plan);
  const needsMount =
    !usesBubblewrap &&
    /\/app\b|arduino\.app_bricks\.(web_ui|dbstorage_sqlstore)/.test(
      readFileSync(join(app.path, PYTHON_ENTRY), "latin1"),
    );
  const notes = needsMount
    ? [
        "it expects its folder at /app, which takes bubblewrap; install that, and allow user namespaces",
      ]
    : [];
  return {
    parts: program.parts,
    notes: [...notes, ...program.notes],
    inputs: sources.map(({ file }) => file),
    signature: JSON.stringify(sources),
  };
}

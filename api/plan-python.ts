import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { BRIDGE } from "../services/bridge/client.ts";
import { enforcing } from "../services/bridge/grants.ts";
import { InputError } from "../services/files/input-error.ts";
import { walk } from "../services/files/walk.ts";
import { type App, PYTHON_ENTRY } from "../services/manifest/app-folder.ts";
import { canBubblewrap } from "../services/python/bubblewrap.ts";
import { checkSources } from "../services/python/interpreter.ts";
import { pythonPart } from "../services/python/python-part.ts";
import { ROUTER } from "../services/router/service.ts";
import type { Prepared } from "./plan-app.ts";
import type { System } from "./system.ts";

function sourcesOf(app: App): string[] {
  const files = ["python", "bricks", "python-libraries"].flatMap(
    (folder) => walk(join(app.path, folder)).files,
  );
  return files.filter((file) => /\.(py|whl)$|requirements\.txt$/.test(file));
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

  const part = pythonPart({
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
  });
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
    parts: [part],
    notes,
    inputs: sources.map(({ file }) => file),
    signature: JSON.stringify(sources),
  };
}

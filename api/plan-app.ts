/** From an app's folder to the parts that the supervisor runs. */

import type { Board } from "../boards/board.ts";
import { SKETCH_PRIORITY, sketchPart } from "../boards/sim/sketch.ts";
import type { Kernel } from "../kernel/kernel.ts";
import type { ObjectRecord } from "../kernel/syscall/objects.ts";
import { bundleCached } from "../services/bundler/cache.ts";
import type { ScriptSource } from "../services/bundler/script.ts";
import { InputError } from "../services/files/input-error.ts";
import { suggest } from "../services/files/nearest.ts";
import {
  type App,
  PYTHON_ENTRY,
  SKETCH_STAND_IN,
  TYPESCRIPT_ENTRY,
} from "../services/manifest/app-folder.ts";
import type { Part } from "../services/supervisor/part.ts";
import { threadPart } from "../services/supervisor/script-part.ts";
import type { Plan } from "../services/supervisor/supervised.ts";
import * as api from "./index.ts";
import type { System } from "./system.ts";

async function loadScript(app: App, entry: string): Promise<ScriptSource> {
  const source = { root: app.path, entry, apiNames: Object.keys(api) };
  return { root: app.path, entry, bundle: await bundleCached(source) };
}

function resolveUses(kernel: Kernel, board: Board, app: App): ObjectRecord[] {
  return app.manifest.brezza.uses.map((name, index) => {
    const record = kernel.named.get(name);
    if (record !== undefined) return record;
    throw new InputError(
      app.locate(["brezza", "uses", index]),
      `board ${board.name} has no "${name}"; ${suggest(name, [...kernel.named.keys()])}`,
    );
  });
}

/** What the app asks for and will not get. */
export function shortfallsOf(app: App): string[] {
  const notes = app.manifest.bricks.map(({ id }) => `brezza does not provide the brick ${id}`);
  if (app.has("sketch/sketch.ino") && !app.has(SKETCH_STAND_IN)) {
    notes.push(`the sketch is not run; add ${SKETCH_STAND_IN} to stand in for it`);
  }
  return notes;
}

/** Throws an `InputError` if the app does not compile, or asks for what the board lacks. */
export async function planApp({ kernel, board }: System, app: App): Promise<Plan> {
  const { priority, restart } = app.manifest.brezza;
  const name = app.folder;
  const uses = resolveUses(kernel, board, app);
  if (app.has(PYTHON_ENTRY)) throw new InputError(PYTHON_ENTRY, "brezza does not run Python");

  const parts: Part[] = [];
  if (board.mcu !== undefined && app.has(SKETCH_STAND_IN)) {
    const source = await loadScript(app, SKETCH_STAND_IN);
    parts.push(
      sketchPart({
        kernel,
        api,
        source,
        name: `${name}/mcu`,
        priority: SKETCH_PRIORITY,
        uses: board.mcu.sketchUses,
        usesAt: `for ${SKETCH_STAND_IN}, in the board's file, under mcu:`,
      }),
    );
  }
  parts.push(
    threadPart({
      kernel,
      api,
      source: await loadScript(app, TYPESCRIPT_ENTRY),
      name,
      priority,
      uses,
    }),
  );
  return { name, restart, parts };
}

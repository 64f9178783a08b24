/** From an app's folder to the parts that the supervisor runs. */

import type { ObjectRecord } from "../../kernel/syscall/objects.ts";
import type { BrickSetup } from "../../services/bricks/brick.ts";
import { bundleCached } from "../../services/bundler/cache.ts";
import type { ScriptSource } from "../../services/bundler/script.ts";
import { type App, PYTHON_ENTRY, TYPESCRIPT_ENTRY } from "../../services/manifest/app-folder.ts";
import { appLayers } from "../../services/properties/service/app-layers.ts";
import type { Part } from "../../services/supervisor/part.ts";
import { safeStatePart } from "../../services/supervisor/safe-state.ts";
import { threadPart } from "../../services/supervisor/script-part.ts";
import * as api from "../index.ts";
import type { System } from "../system.ts";
import type { BrickNeeds } from "./bricks.ts";
import { environmentOf } from "./environment.ts";
import { resolveUses } from "./permissions.ts";
import { planSketch } from "./sketch.ts";

/** An app, or one of its programs, ready to be run. */
export interface Prepared {
  readonly parts: readonly Part[];
  /** What it asks for and will not get. */
  readonly notes: readonly string[];
  /** The files that it was made from. */
  readonly inputs: readonly string[];
  /** Differs whenever it would behave differently. */
  readonly signature: string;
}

export interface PlannedApp extends Prepared, Pick<BrickNeeds, "ports"> {}

const NO_NEEDS: BrickNeeds = { variables: {}, ports: [], setups: [], uses: [], warnings: [] };

function prepared(parts: readonly Part[], notes: readonly string[] = []): Prepared {
  return { parts, notes, inputs: [], signature: "" };
}

async function fromScript(
  app: App,
  entry: string,
  makePart: (source: ScriptSource) => Part,
): Promise<Prepared> {
  const bundle = await bundleCached({ root: app.path, entry, apiNames: Object.keys(api) });
  const part = makePart({ root: app.path, entry, bundle });
  return { parts: [part], notes: [], inputs: bundle.inputs, signature: bundle.code };
}

async function planProperties({ board, options, properties }: System, app: App): Promise<Prepared> {
  const layers = await appLayers(app, { board, env: options.env, assignments: options.properties });
  return { ...prepared([properties.partFor(app, layers)]), signature: JSON.stringify(layers) };
}

async function planTypeScript(
  system: System,
  app: App,
  uses: readonly ObjectRecord[],
  environment: NodeJS.ProcessEnv,
  bricks: readonly BrickSetup[],
): Promise<Prepared> {
  const { kernel, accounts, trace } = system;
  const { priority, isolation, watchdog, memory } = app.manifest.brezza;
  const common = { kernel, name: app.folder, priority, uses, environment, bricks, watchdog };
  // Virtual time is one kernel's, so it runs all apps in one process.
  const isOwnProcess = isolation === "process" && !kernel.clock.isVirtual;
  const { processPart } = isOwnProcess
    ? await import("../../services/process/process-part.ts")
    : {};
  return fromScript(
    app,
    TYPESCRIPT_ENTRY,
    (source) =>
      processPart?.({ ...common, source, memory, accounts, trace }) ??
      threadPart({ ...common, source, api }),
  );
}

/**
 * Throws an `InputError` if the app does not compile, or asks for what the board lacks.
 * `changedSince` is when it was last planned, in milliseconds since 1970.
 */
export async function planApp(
  system: System,
  app: App,
  changedSince = Infinity,
): Promise<PlannedApp> {
  const { after, safe } = app.manifest.brezza;
  const asksForAny = app.manifest.bricks.length + app.manifest.ports.length > 0;
  const {
    variables,
    ports,
    setups,
    warnings,
    uses: brought,
  } = asksForAny ? await (await import("./bricks.ts")).brickNeeds(system, app) : NO_NEEDS;
  const uses = resolveUses(system, app, brought);
  const environment = environmentOf(app, system.board, variables);
  const hasSafeState = Object.keys(safe.leds).length + safe.calls.length > 0;

  const pieces = await Promise.all([
    prepared(after.length > 0 ? [system.supervisor.waitingFor(after)] : [], [
      ...app.warnings,
      ...warnings,
    ]),
    planProperties(system, app),
    planSketch(system, app),
    prepared(
      hasSafeState ? [safeStatePart({ kernel: system.kernel, name: app.folder, safe, uses })] : [],
    ),
    app.has(TYPESCRIPT_ENTRY)
      ? planTypeScript(system, app, uses, environment, setups)
      : prepared([]),
    app.has(PYTHON_ENTRY)
      ? import("./python.ts").then(({ planPython }) =>
          planPython(system, app, environment, changedSince),
        )
      : prepared([]),
  ]);
  return {
    ports,
    parts: pieces.flatMap(({ parts }) => parts),
    notes: pieces.flatMap(({ notes }) => notes),
    inputs: pieces.flatMap(({ inputs }) => inputs),
    signature: [JSON.stringify(app.manifest), ...pieces.map(({ signature }) => signature)].join(
      "\0",
    ),
  };
}

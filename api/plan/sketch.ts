/** What runs on the MCU for an app: its sketch, or on a simulated MCU the stand-in for that. */
import { SKETCH_PRIORITY, sketchPart } from "../../boards/sim/sketch.ts";
import type { ObjectRecord } from "../../kernel/syscall/objects.ts";
import { bundleCached } from "../../services/bundler/cache.ts";
import { type App, SKETCH_STAND_IN } from "../../services/manifest/app-folder.ts";
import * as api from "../index.ts";
import type { System } from "../system.ts";
import type { Prepared } from "./app.ts";

async function planStandIn(
  { kernel }: System,
  app: App,
  uses: readonly ObjectRecord[],
): Promise<Prepared> {
  const script = { root: app.path, entry: SKETCH_STAND_IN };
  const bundle = await bundleCached({ ...script, apiNames: Object.keys(api) });
  const part = sketchPart({
    kernel,
    api,
    source: { ...script, bundle },
    uses,
    usesAt: `for ${SKETCH_STAND_IN}, in the board's file, under mcu:`,
    name: `${app.folder}/mcu`,
    priority: SKETCH_PRIORITY,
  });
  return { parts: [part], notes: [], inputs: bundle.inputs, signature: bundle.code };
}

/** Throws an `InputError`. */
export async function planSketch(system: System, app: App): Promise<Prepared> {
  if (system.replay !== undefined)
    return { parts: [system.replay.admit(app)], notes: [], inputs: [], signature: "" };
  const { sketchUses, target } = system.board.mcu ?? {};
  if (sketchUses !== undefined && app.has(SKETCH_STAND_IN))
    return planStandIn(system, app, sketchUses);

  const hasSketch = app.has("sketch/sketch.ino");
  if (sketchUses !== undefined && hasSketch)
    return (await import("./native-sketch.ts")).planNativeSketch(system, app, sketchUses);

  const mcuDevice = app.manifest.brezza.uses.find((used) =>
    system.board.devices.some(({ name, spec }) => name === used && spec.backend === "bridge"),
  );
  if (target !== undefined && (hasSketch || mcuDevice !== undefined))
    return (await import("./upload.ts")).planUpload(system, app, target, mcuDevice);

  const note = "brezza does not upload the sketch; do that with arduino-cli";
  return { parts: [], notes: hasSketch ? [note] : [], inputs: [], signature: "" };
}

import { join } from "node:path";
import { InputError } from "../../services/files/input-error.ts";
import { packageRoot } from "../../services/files/package-root.ts";
import { stateFolder } from "../../services/files/state-folder.ts";
import type { App } from "../../services/manifest/app-folder.ts";
import type { SketchTarget } from "../../services/sketch/arduino-cli.ts";
import { McuSlot } from "../../services/sketch/mcu-slot.ts";
import { McuRecord } from "../../services/sketch/records.ts";
import { readSketch } from "../../services/sketch/sources.ts";
import { uploadPart } from "../../services/sketch/upload-part.ts";
import type { System } from "../system.ts";
import type { Prepared } from "./app.ts";

const slots = new WeakMap<System, McuSlot>();

/** An app that uses `mcuDevice` gets the companion sketch, and any other its own. Throws an `InputError`. */
export async function planUpload(
  system: System,
  app: App,
  target: SketchTarget,
  mcuDevice: string | undefined,
): Promise<Prepared> {
  if (mcuDevice !== undefined && app.has("sketch/sketch.ino"))
    throw new InputError(
      app.locate(["brezza", "uses", app.manifest.brezza.uses.indexOf(mcuDevice)]),
      `"${mcuDevice}" needs the companion sketch, and the MCU cannot hold that and the app's own; drive it from the sketch, or remove sketch/`,
    );
  const [folder, title] =
    mcuDevice === undefined
      ? [join(app.path, "sketch"), `the sketch of ${app.folder}`]
      : [join(packageRoot(), "boards/uno-q/sketch"), "the companion sketch"];
  const sketch = await readSketch(folder, target.fqbn);

  const slot = slots.get(system) ?? new McuSlot();
  slots.set(system, slot);
  const part = uploadPart({
    app: app.folder,
    appFolder: app.path,
    sketch,
    title,
    target,
    slot,
    record: new McuRecord(stateFolder(system.options.state), target.port),
    accounts: system.accounts,
    isPlanned: (own) => system.supervisor.activeApps.some(({ plan }) => plan.parts.includes(own)),
  });
  return { parts: [part], notes: [], inputs: sketch.files, signature: sketch.hash };
}

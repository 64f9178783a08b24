import { join } from "node:path";
import { compileSketch } from "../../boards/sim/native/compile.ts";
import { NoCompiler } from "../../boards/sim/native/compiler.ts";
import { nativeSketchPart } from "../../boards/sim/native/part.ts";
import type { ObjectRecord } from "../../kernel/syscall/objects.ts";
import { type App, SKETCH_STAND_IN } from "../../services/manifest/app-folder.ts";
import type { System } from "../system.ts";
import type { Prepared } from "./app.ts";

/** The app's own sketch, on the simulated MCU. Without a compiler, only a note. Throws an `InputError`. */
export async function planNativeSketch(
  { kernel, options }: System,
  app: App,
  uses: readonly ObjectRecord[],
): Promise<Prepared> {
  try {
    const { executable, inputs } = await compileSketch({
      sketchFolder: join(app.path, "sketch"),
      cacheFolder: join(app.path, ".cache", "brezza", "sketch"),
      includePaths: options.libraries === undefined ? [] : [options.libraries],
    });
    const part = nativeSketchPart({ kernel, name: `${app.folder}/mcu`, executable, uses });
    return { parts: [part], notes: [], inputs, signature: executable };
  } catch (error) {
    if (!(error instanceof NoCompiler)) throw error;
    const note = `the sketch is not run: ${error.message}, or add ${SKETCH_STAND_IN} to stand in for it`;
    return { parts: [], notes: [note], inputs: [], signature: "" };
  }
}

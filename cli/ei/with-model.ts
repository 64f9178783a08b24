import { InputError } from "../../services/files/input-error.ts";
import { ModelError } from "../../services/impulse/model.ts";
import { RunningModel } from "../../services/impulse/running-model.ts";
import { ExitStatus } from "../exit-status.ts";
import { printable } from "../text.ts";
import type { ModelSettings } from "./commands.ts";

const BAD_INPUT: readonly unknown[] = ["ENOENT", "ENOEXEC", "EINVAL"];

/** A file that is no model is bad input. A model that crashes or hangs is a failure. */
export async function withModel(
  path: string,
  { modelTimeout, axisCount }: ModelSettings,
  use: (model: RunningModel) => unknown,
): Promise<void> {
  let model: RunningModel | undefined;
  try {
    model = await RunningModel.open(path, { timeoutMillis: modelTimeout, axes: axisCount });
    await use(model);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    if (BAD_INPUT.includes(error.code)) throw InputError.of([error.message]);
    process.stderr.write(`brezza: ${printable(error.message)}\n`);
    process.exitCode = ExitStatus.failed;
  } finally {
    await model?.close();
  }
}

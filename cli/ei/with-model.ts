import { Failure } from "../../services/files/failure.ts";
import { inputErrorOf } from "../../services/files/input-error.ts";
import { ModelError } from "../../services/impulse/model.ts";
import { RunningModel } from "../../services/impulse/running-model.ts";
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
    model = await RunningModel.open(path, { timeoutMillis: modelTimeout, axisCount });
    await use(model);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    throw BAD_INPUT.includes(error.code)
      ? inputErrorOf([error.message])
      : new Failure(error.message);
  } finally {
    await model?.close();
  }
}

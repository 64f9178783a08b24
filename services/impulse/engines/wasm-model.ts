import { InputError } from "../../files/input-error.ts";
import type { LocalModel } from "./engine.ts";
export async function loadWasm(path: string, _axes: number | undefined): Promise<LocalModel> {
  throw new InputError(path, "x");
}

/** An app's properties as a run with these options would see them, whether or not it is running. */
import { resolve } from "node:path";
import { chooseBoard } from "../boards/board-file.ts";
import { type App, loadApp } from "../services/manifest/app-folder.ts";
import { appLayers } from "../services/properties/service/app-layers.ts";
import { PropertyView } from "../services/properties/service/view.ts";
import type { BootOptions } from "./runtime-api.ts";

/** Rejects with an `InputError`. */
export async function openAppProperties(
  folder: string,
  options: Pick<BootOptions, "board" | "env" | "properties">,
  warn: (message: string) => void,
): Promise<{ readonly app: App; readonly view: PropertyView }> {
  const app = loadApp(resolve(folder));
  const { spec, properties } = chooseBoard(options.board);
  const board = { name: spec.name, properties };
  const layers = await appLayers(app, { board, env: options.env, assignments: options.properties });
  return { app, view: new PropertyView(app.path, layers, warn) };
}

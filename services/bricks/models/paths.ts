/** From the paths of App Lab's containers to the files of this host. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join, resolve } from "node:path";
import { InputError } from "../../files/input-error.ts";
import { commandFor } from "../../impulse/engines/command.ts";
import type { BrickSetup } from "../brick.ts";
import { officialBricks } from "../definitions/catalog.ts";

export type ModelSetup = Omit<BrickSetup, "startsWithApp">;

const BOARD_HOME = "/home/arduino";
const CUSTOM_MODELS = `${BOARD_HOME}/.arduino-bricks/ei-models`;
const STOCK_MODELS = "/models/ootb/";

/** None if the path is not in the folder `from`. */
function moved(path: string, from: string, to: string): string[] {
  return path.startsWith(`${from}/`) ? [join(to, path.slice(from.length))] : [];
}

/** Both a relative path and `/app` start at the app's folder. */
export function inApp(folder: string, path: string): string {
  return moved(path, "/app", folder)[0] ?? resolve(folder, path);
}

function placesOf({ folder, variables }: ModelSetup, given: string): string[] {
  const custom = inApp(folder, variables.CUSTOM_MODEL_PATH || CUSTOM_MODELS);
  const models = process.env.MODELS_PATH || join(homedir(), ".arduino-bricks", "models");
  const places = [
    inApp(folder, given),
    ...moved(given, CUSTOM_MODELS, custom),
    ...moved(given, BOARD_HOME, homedir()),
    ...moved(given, "/models", models),
    ...(given.startsWith(STOCK_MODELS) ? [join(custom, basename(given))] : []),
  ];
  return [...new Set(places)];
}

/** The path of the brick's model. Throws an error that says what to do, unless that can be started. */
export function findModel(setup: ModelSetup): string {
  const name = officialBricks.find(({ id }) => id === setup.id)?.modelVariables[0] ?? "";
  const given = setup.variables[name] ?? "";
  const howToName = `put a model into the app's folder, and add "variables: { ${name}: model.eim }" under the brick`;
  if (given === "")
    throw new InputError(name, `no file is known for the model ${setup.model}; ${howToName}`);
  const places = placesOf(setup, given);
  const path = places.find(existsSync);
  if (path === undefined)
    throw new InputError(
      name,
      given.startsWith(STOCK_MODELS)
        ? `${basename(given)} is one of Arduino's models, which brezza does not have; copy it to ${places[1]}, or ${howToName}`
        : `there is no model at ${places.join(" or ")}; correct the path, which starts at the app's folder`,
    );
  commandFor(path, undefined);
  return path;
}

/** Joins the bricks that app.yaml names with their definitions. */
import { suggest } from "../../files/nearest.ts";
import type { App } from "../../manifest/app-folder.ts";
import type { Brick } from "../../manifest/schema.ts";
import { officialBricks, officialModelFile } from "./catalog.ts";
import type { BrickDefinition } from "./definition.ts";
import { DEVICE_VARIABLES } from "./devices.ts";
import { readLocalBricks } from "./read.ts";

type Variables = Readonly<Record<string, string>>;

export interface ResolvedBrick {
  readonly id: string;
  /** None for a brick that is neither the app's nor Arduino's. */
  readonly definition: BrickDefinition | undefined;
  /** The one in app.yaml, else the default, else empty. */
  readonly model: string;
  readonly devices: readonly string[];
  /** The variables in app.yaml. */
  readonly given: Variables;
  /** Its defaults, then its model's file, then what is given. */
  readonly variables: Variables;
  /** `file:line` of its entry. */
  readonly where: string;
}

export interface AppPort {
  readonly port: number;
  /** The app's folder. */
  readonly app: string;
  /** A brick's id, or `app.yaml`. */
  readonly source: string;
  readonly where: string;
}

/** A model that is not Arduino's has no known file, and the default model's must not pass for it. */
function defaultsOf(definition: BrickDefinition, model: string): Variables {
  const values = new Map(definition.variables.map((each) => [each.name, each.defaultValue]));
  if (model !== definition.model)
    for (const name of definition.modelVariables) values.set(name, officialModelFile(model));
  return Object.fromEntries(
    [...values].filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}

function resolveBrick(
  brick: Brick,
  definition: BrickDefinition | undefined,
  where: string,
): ResolvedBrick {
  const { id, devices, variables: given } = brick;
  const model = brick.model || (definition?.model ?? "");
  const variables = { ...(definition && defaultsOf(definition, model)), ...given };
  return { id, definition, model, devices, given, variables, where };
}

function warningsOf({ id, definition, given }: ResolvedBrick): string[] {
  if (definition === undefined) return [];
  const known = [
    ...definition.variables.map(({ name }) => name),
    ...definition.modelVariables,
    ...definition.requiredDevices.map((kind) => DEVICE_VARIABLES[kind]),
  ];
  const hint = (name: string): string => (known.length > 0 ? `; ${suggest(name, known)}` : "");
  return [
    ...Object.keys(given)
      .filter((name) => !known.includes(name))
      .map((name) => `${id} declares no variable ${name}, which is set all the same${hint(name)}`),
    ...definition.variables
      .filter(({ name, required }) => required && given[name] === "")
      .map(({ name }) => `${name} of ${id} is empty, as an export leaves a secret; fill it in`),
    ...(definition.path !== undefined && definition.requiresContainer
      ? [`${id} has containers, and brezza starts none; start them yourself`]
      : []),
  ];
}

/** In the order of app.yaml. The app's own bricks shadow Arduino's. */
export function resolveBricks(app: Pick<App, "path" | "manifest" | "locate">): {
  bricks: ResolvedBrick[];
  warnings: string[];
} {
  const local = readLocalBricks(app.path);
  const byId = new Map([...officialBricks, ...local.definitions].map((each) => [each.id, each]));
  const bricks = app.manifest.bricks.map((brick, index) =>
    resolveBrick(brick, byId.get(brick.id), app.locate(["bricks", index])),
  );
  const warnings = bricks.flatMap((brick) =>
    warningsOf(brick).map((warning) => `${brick.where}: ${warning}`),
  );
  return { bricks, warnings: [...local.warnings, ...warnings] };
}

/** One map for the whole app. As in App Lab, a later brick wins, even with a default. */
export function variablesOf(bricks: readonly ResolvedBrick[]): Record<string, string> {
  return Object.fromEntries(bricks.flatMap(({ variables }) => Object.entries(variables)));
}

/** The bricks share their variables, so what is secret to one is secret under any. */
export function secretNamesOf(bricks: readonly ResolvedBrick[]): Set<string> {
  const declared = bricks.flatMap(({ definition }) => definition?.variables ?? []);
  return new Set(declared.filter(({ secret }) => secret).map(({ name }) => name));
}

/** The values that app.yaml gives to secret variables. */
export function secretsOf(bricks: readonly ResolvedBrick[]): string[] {
  const names = secretNamesOf(bricks);
  const given = bricks.flatMap((brick) => Object.entries(brick.given));
  const values = given.filter(([name]) => names.has(name)).map(([, value]) => value);
  return [...new Set(values)].filter((value) => value !== "");
}

/** `WEB_UI_PORT` moves the page of brezza's own `arduino:web_ui`, which reports a value that is no port. */
export function portsOfBrick({ id, definition, variables }: ResolvedBrick): readonly number[] {
  const isMovable = id === "arduino:web_ui" && definition?.path === undefined;
  const moved = isMovable ? (variables.WEB_UI_PORT ?? "") : "";
  return /^\d+$/.test(moved) ? [Number(moved)] : (definition?.ports ?? []);
}

/** Each port once, under its brick if it has one. Those of App Lab's containers are not among them. */
export function portsOf(app: App, bricks: readonly ResolvedBrick[]): AppPort[] {
  const listed = app.manifest.ports.map((port, index) => ({
    port,
    source: "app.yaml",
    where: app.locate(["ports", index]),
  }));
  const brought = bricks.flatMap((brick) =>
    portsOfBrick(brick).map((port) => ({ port, source: brick.id, where: brick.where })),
  );
  const byPort = new Map([...listed, ...brought].map((each) => [each.port, each]));
  // Port 0 is whichever is free.
  byPort.delete(0);
  return [...byPort.values()].map((each) => ({ ...each, app: app.folder }));
}

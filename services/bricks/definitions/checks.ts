/** What would keep an app's bricks from working, found before anything starts. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { App } from "../../manifest/app-folder.ts";
import type { BrickDefinition, DeviceKind } from "./definition.ts";
import { DEVICE_VARIABLES, findCameras, hasDevice, type SystemRoots } from "./devices.ts";
import { portsOfBrick, type ResolvedBrick } from "./resolve.ts";

export interface Host extends SystemRoots {
  /** By App Lab's name, such as `unoq`. */
  readonly board: string;
}

const REMOTE_CAMERA = "remote_camera_0";

function boardProblems({ supportedBoards }: BrickDefinition, { board }: Host): string[] {
  if (supportedBoards.length === 0 || supportedBoards.includes(board)) return [];
  return [
    `runs on ${supportedBoards.join(" or ")}, and not on ${board}; remove it, or use that board`,
  ];
}

function variableProblems(definition: BrickDefinition, { variables }: ResolvedBrick): string[] {
  return definition.variables
    .filter(({ name, required }) => required && !Object.hasOwn(variables, name))
    .map(({ name }) => `needs ${name}; add "variables: { ${name}: ... }" under the brick`);
}

function deviceProblems(app: App, brick: ResolvedBrick, kind: DeviceKind, host: Host): string[] {
  if (kind === "camera" && brick.devices.includes(REMOTE_CAMERA)) return [];
  const variable = DEVICE_VARIABLES[kind];
  const chosen = brick.variables[variable] ?? "";
  if (kind === "camera" && /^\/dev\/video\d+$/.test(chosen)) {
    const cameras = findCameras(host);
    if (cameras.includes(chosen)) return [];
    const advice = cameras.length > 0 ? `use ${cameras.join(" or ")}` : "plug one in";
    return [`needs a camera, and its ${variable}, ${chosen}, is none; ${advice}`];
  }
  if ((chosen !== "" && existsSync(resolve(app.path, chosen))) || hasDevice(kind, host)) return [];
  const advice =
    chosen === ""
      ? `set its variable ${variable} to a file in the app's folder`
      : `correct its ${variable}: there is no file ${resolve(app.path, chosen)}`;
  return [`needs a ${kind}, and none is connected; plug one in, or ${advice}`];
}

/** Each is `file:line`, the cause and what to do. A brick without a definition has none. */
export function problemsOf(app: App, bricks: readonly ResolvedBrick[], host: Host): string[] {
  const owners = new Map<number, string>();
  const sharedPorts = (brick: ResolvedBrick): string[] =>
    portsOfBrick(brick).flatMap((port) => {
      const owner = owners.get(port) ?? brick.id;
      owners.set(port, owner);
      return owner === brick.id || port === 0
        ? []
        : [`needs port ${port}, as ${owner} does; keep one of them`];
    });
  return bricks.flatMap((brick) => {
    const { id, definition, where } = brick;
    if (definition === undefined) return [];
    return [
      ...boardProblems(definition, host),
      ...variableProblems(definition, brick),
      ...definition.requiredDevices.flatMap((kind) => deviceProblems(app, brick, kind, host)),
      ...sharedPorts(brick),
    ].map((problem) => `${where}: ${id} ${problem}`);
  });
}

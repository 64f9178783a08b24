import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { BRIDGE } from "../services/bridge/client.ts";
import { check } from "../services/files/fields.ts";
import { InputError } from "../services/files/input-error.ts";
import { suggest } from "../services/files/nearest.ts";
import { packageRoot } from "../services/files/package-root.ts";
import { readYamlFile, type YamlFile } from "../services/files/yaml-file.ts";
import { type BoardSpec, boardSchema } from "./schema.ts";

const DEVICE_TREE_NAMES = "/sys/firmware/devicetree/base/compatible";

function fileOf(name: string): string {
  return join(packageRoot(), "boards", name, "board.yaml");
}

function shippedBoards(): string[] {
  return readdirSync(join(packageRoot(), "boards")).filter((name) => existsSync(fileOf(name)));
}

/** The shipped board that this machine is, or else `sim`. */
export function detectBoard(namesFile: string = DEVICE_TREE_NAMES): string {
  if (!existsSync(namesFile)) return "sim";
  const names = readFileSync(namesFile, "latin1").split("\0").filter(Boolean);
  return shippedBoards().find((board) => names.includes(readBoard(board).compatible)) ?? "sim";
}

function pathOf(board: string): string {
  if (/[/.]/.test(board)) return board;
  if (existsSync(fileOf(board))) return fileOf(board);
  throw new InputError(
    `board "${board}"`,
    `there is no such board; ${suggest(board, shippedBoards())}. For your own, give its file's path`,
  );
}

/** What a schema cannot say: names and addresses are unique, and references lead somewhere. */
function checkReferences(file: YamlFile, spec: BoardSpec): void {
  const names: string[] = [];
  for (const group of ["leds", "i2c"] as const) {
    for (const name of Object.keys(spec[group])) {
      if (name === BRIDGE || names.includes(name)) {
        throw new InputError(
          file.locate([group, name]),
          `the name "${name}" is taken; choose another`,
        );
      }
      names.push(name);
    }
  }
  for (const [index, name] of spec.mcu?.backend === "mock" ? spec.mcu.uses.entries() : []) {
    if (name === BRIDGE || names.includes(name)) continue;
    throw new InputError(
      file.locate(["mcu", "uses", index]),
      `there is no device "${name}"; ${suggest(name, names)}`,
    );
  }
  for (const [bus, { targets }] of Object.entries(spec.i2c)) {
    const addresses = targets.map(({ address }) => address);
    const index = addresses.findIndex((address, at) => addresses.indexOf(address) !== at);
    if (index < 0) continue;
    throw new InputError(
      file.locate(["i2c", bus, "targets", index]),
      "another target has this address; change one of them",
    );
  }
}

/** `board` is the name of one that brezza ships, or the path of a board.yaml. */
export function readBoard(board: string): BoardSpec {
  const file = readYamlFile(pathOf(board));
  const spec = check(file, boardSchema);
  checkReferences(file, spec);
  return spec;
}

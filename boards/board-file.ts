import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { check } from "../services/files/fields.ts";
import { InputError } from "../services/files/input-error.ts";
import { suggest } from "../services/files/nearest.ts";
import { packageRoot } from "../services/files/package-root.ts";
import { refuseNewer } from "../services/files/version.ts";
import { readYamlFile } from "../services/files/yaml-file.ts";
import { flatten } from "../services/properties/flatten.ts";
import type { Property } from "../services/properties/property.ts";
import { checkBoard } from "./board-checks.ts";
import { BOARD_VERSION, type BoardSpec, boardSchema } from "./schema.ts";

export interface BoardFile {
  readonly spec: BoardSpec;
  /** Where the files that it names are. */
  readonly folder: string;
  readonly properties: readonly Property[];
}

const DEVICE_TREE_NAMES = "/sys/firmware/devicetree/base/compatible";

function fileOf(name: string): string {
  return join(packageRoot(), "boards", name, "board.yaml");
}

export function shippedBoards(): string[] {
  return readdirSync(join(packageRoot(), "boards")).filter((name) => existsSync(fileOf(name)));
}

/** The shipped board that this machine is, or else `sim`. */
export function detectBoard(namesFile: string = DEVICE_TREE_NAMES): string {
  if (!existsSync(namesFile)) return "sim";
  const names = readFileSync(namesFile, "latin1").split("\0").filter(Boolean);
  return (
    shippedBoards().find((board) =>
      readBoard(board).spec.compatible.some((name) => names.includes(name)),
    ) ?? "sim"
  );
}

function pathOf(board: string): string {
  if (/[/.]/.test(board)) return board;
  if (existsSync(fileOf(board))) return fileOf(board);
  throw new InputError(
    `board "${board}"`,
    `there is no such board; ${suggest(board, shippedBoards())}. For your own, give its file's path`,
  );
}

let precheckedByText: Readonly<Record<string, BoardSpec>> | undefined;

/** The build has checked the shipped boards, which spares every start their YAML. */
function prechecked(path: string): BoardSpec | undefined {
  if (precheckedByText === undefined) {
    const all = join(packageRoot(), "dist/boards.json");
    precheckedByText = existsSync(all) ? JSON.parse(readFileSync(all, "utf8")) : {};
  }
  return precheckedByText?.[readFileSync(path, "utf8")];
}

/** `board` is the name of one that brezza ships, or the path of a board.yaml. */
export function readBoard(board: string): BoardFile {
  const path = pathOf(board);
  const known = path === board ? undefined : prechecked(path);
  if (known !== undefined)
    return {
      spec: known,
      folder: dirname(path),
      properties: flatten(known.properties, () => path),
    };
  const file = readYamlFile(path);
  refuseNewer(file, BOARD_VERSION);
  const spec = check(file, boardSchema);
  checkBoard(file, spec);
  const properties = flatten(spec.properties, (keys) => file.locate(["properties", ...keys]));
  return { spec, folder: dirname(path), properties };
}

/** The one that is named, or else this machine. The machine's reserved lines hold for any board's file. */
export function chooseBoard(
  named: string | undefined,
  detected: string = detectBoard(),
): BoardFile {
  const file = readBoard(named ?? detected);
  if (named === undefined || detected === "sim") return file;
  const reserved_lines = { ...file.spec.reserved_lines };
  for (const [chip, offsets] of Object.entries(readBoard(detected).spec.reserved_lines))
    reserved_lines[chip] = [...offsets, ...(reserved_lines[chip] ?? [])];
  return { ...file, spec: { ...file.spec, reserved_lines } };
}

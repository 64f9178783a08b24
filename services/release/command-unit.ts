/** bin/brezza, and the board file and config file that it makes the defaults. */
import { dirname, extname, join, normalize } from "node:path";
import { InputError } from "../files/input-error.ts";
import { type Content, copied, generated } from "./content.ts";
import { type Unit, unitOfFiles } from "./unit.ts";

/** A shipped board, or a file with those that it names, relative to it. */
export type BundledBoard =
  { readonly name: string } | { readonly path: string; readonly files: readonly string[] };

const BOARD_FOLDER = "settings/board";
const BOARD_FILE = `${BOARD_FOLDER}/board.yaml`;

function boardFiles(path: string, files: readonly string[]): Content[] {
  const named = [...new Set(files.map((name) => normalize(name)))].map((name) => {
    if (/^(\.\.)?\//.test(name))
      throw new InputError(path, `${name} is outside this file's folder; move it there`);
    return copied(join(BOARD_FOLDER, name), join(dirname(path), name));
  });
  return [copied(BOARD_FILE, path), ...named];
}

export function commandUnit(board: BundledBoard | undefined, config: string | undefined): Unit {
  const files: Content[] = [];
  const lines = ["#!/bin/sh", 'bundle=$(dirname "$(dirname "$(readlink -f "$0")")")'];
  const setDefault = (variable: string, value: string): void => {
    lines.push(`export ${variable}="\${${variable}:-${value}}"`);
  };
  if (board !== undefined && "name" in board) setDefault("BREZZA_BOARD", board.name);
  else if (board !== undefined) {
    files.push(...boardFiles(board.path, board.files));
    setDefault("BREZZA_BOARD", `$bundle/${BOARD_FILE}`);
  }
  if (config !== undefined) {
    const type = /\.(toml|json|properties)$/.test(config) ? extname(config) : ".yaml";
    files.push(copied(`settings/config${type}`, config));
    setDefault("BREZZA_CONFIG", `$bundle/settings/config${type}`);
  }
  lines.push('exec node "$bundle/runtime/dist/cli.cjs" "$@"', "");
  return unitOfFiles("command", "", [generated("bin/brezza", lines.join("\n"), true), ...files]);
}

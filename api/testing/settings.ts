/** The settings of a run reach a test's process as `BREZZA_*` variables, from `brezza test` or from the user. */
import { InputError } from "../../services/files/input-error.ts";
import type { BootOptions } from "../runtime-api.ts";

export interface TestRun
  extends Pick<
    BootOptions,
    "board" | "router" | "state" | "env" | "seed" | "python" | "pythonPath" | "libraries"
  > {
  /** How many seeds. */
  readonly explore: number | undefined;
  readonly realTime: boolean;
  readonly traces: string | undefined;
  readonly sshArguments: readonly string[];
  /** The test's file, which paths start from. */
  readonly file: string;
}

export const FILE_VARIABLE = "BREZZA_TEST_FILE";

function text(name: string): string | undefined {
  return process.env[`BREZZA_${name}`] || undefined;
}

function integer(name: string, least: number): number | undefined {
  const given = text(name);
  if (given === undefined) return undefined;
  if (/^-?\d{1,15}$/.test(given) && Number(given) >= least) return Number(given);
  throw new InputError(`BREZZA_${name}`, `must be a whole number${least > 0 ? " above 0" : ""}`);
}

/** Throws an `InputError`. */
export function readSettings(): TestRun {
  const flag = (letter: string, name: string): string[] =>
    (text(name)?.split("\n") ?? []).flatMap((value) => [letter, value]);
  return {
    board: text("BOARD"),
    router: text("ROUTER") === "replace" ? "replace" : "attach",
    state: text("STATE"),
    env: text("ENV"),
    python: text("PYTHON"),
    pythonPath: text("PYTHON_PATH"),
    libraries: text("LIBRARIES"),
    seed: integer("SEED", -Infinity),
    explore: integer("EXPLORE", 1),
    realTime: /^(true|yes|on|1)$/i.test(text("REAL_TIME") ?? ""),
    traces: text("TRACES"),
    sshArguments: [
      ...flag("-p", "SSH_PORT"),
      ...flag("-F", "SSH_CONFIG"),
      ...flag("-o", "SSH_OPTION"),
    ],
    file: process.env[FILE_VARIABLE] ?? process.argv[1] ?? "",
  };
}

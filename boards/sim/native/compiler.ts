/** The host's C++ compiler. */
import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { InputError } from "../../../services/files/input-error.ts";
import { describeExit, ProcessGroup } from "../../../services/process/process-group.ts";
import { errorOf } from "./diagnostics.ts";

const USUAL_COMMANDS = ["c++", "g++", "clang++"];
const LONGEST_ANSWER_MILLIS = 10_000;
const LONGEST_RUN_MILLIS = 300_000;
const MOST_MEMORY_BYTES = 2 * 2 ** 30;
const MOST_LINES = 2000;

export interface Compiler {
  readonly argv: readonly string[];
  /** The first line of `--version`. */
  readonly version: string;
}

export class NoCompiler extends InputError {}

/** Rejects with `NoCompiler`. */
export async function findCompiler(): Promise<Compiler> {
  if (process.platform !== "linux")
    throw new NoCompiler(process.platform, "sketches are built only on Linux; use that, or WSL");
  const chosen = process.env.CXX?.trim();
  for (const command of chosen ? [chosen] : USUAL_COMMANDS) {
    const [program = "", ...options] = command.split(/\s+/);
    const answer = await promisify(execFile)(program, [...options, "--version"], {
      timeout: LONGEST_ANSWER_MILLIS,
    }).catch(() => undefined);
    if (answer !== undefined)
      return { argv: [program, ...options], version: answer.stdout.split("\n")[0] ?? "" };
  }
  throw chosen
    ? new NoCompiler("CXX", `"${chosen}" does not run; name a C++ compiler there, or unset it`)
    : new NoCompiler(
        "no C++ compiler",
        "install g++ or clang++ (on Debian or Ubuntu: sudo apt install g++)",
      );
}

let freeCores = availableParallelism();
const waiting: (() => void)[] = [];

/** Runs it when a core is free. Rejects with an `InputError`, at a line in the folder `blamed` if any is involved. */
export async function runCompiler(
  { argv }: Compiler,
  options: readonly string[],
  blamed: string,
): Promise<void> {
  if (freeCores > 0) freeCores--;
  else await new Promise<void>((resolve) => waiting.push(resolve));

  const lines: string[] = [];
  const failure = await new Promise<string | undefined>((resolve) => {
    const group = new ProcessGroup(
      {
        argv: [...argv, ...options],
        cwd: process.cwd(),
        // Its messages are read, so they must be in English.
        env: { ...process.env, LC_ALL: "C" },
        memory: MOST_MEMORY_BYTES,
        onLine: (_, line) => lines.length < MOST_LINES && lines.push(line),
      },
      (status) => {
        clearTimeout(timer);
        resolve(status.code === 0 ? undefined : describeExit(status));
      },
    );
    const timer = setTimeout(() => {
      resolve(`it took more than ${LONGEST_RUN_MILLIS / 1000} s`);
      group.kill();
    }, LONGEST_RUN_MILLIS);
  });

  const next = waiting.shift();
  if (next === undefined) freeCores++;
  else next();
  if (failure !== undefined) throw errorOf(lines, blamed, failure);
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { isDaemon, parseSshUrl } from "../../api/testing/daemon-line.ts";
import { hardwareOf } from "../../api/testing/lock.ts";
import { chooseBoard } from "../../boards/board-file.ts";
import { writeFileAtomically } from "../../services/files/atomic-write.ts";
import { InputError, systemCause } from "../../services/files/input-error.ts";
import { packageRoot } from "../../services/files/package-root.ts";
import { ExitStatus } from "../exit-status.ts";
import { print } from "../print.ts";
import { keyOf } from "../setting.ts";
import { variableOf } from "../settings.ts";
import { printable } from "../text.ts";
import { compileTests } from "./compile.ts";
import { findTap, findTests } from "./files.ts";
import { junitOf } from "./junit.ts";
import { Results } from "./results.ts";
import { HANDED_ON, type TestSettings } from "./settings.ts";

const USUAL_TIMEOUT_MILLIS = 15 * 60_000;
/** For the tests' process to leave the board clean. */
const GRACE_MILLIS = 15_000;

function checkBoard({ board, explore, realTime }: TestSettings): void {
  if (isDaemon(board) && board !== "daemon") parseSshUrl(board);
  const isReal = isDaemon(board) || hardwareOf(chooseBoard(board).spec).length > 0;
  if (explore !== undefined && explore < 1) throw new InputError("--explore", "must be 1 or more");
  if (explore !== undefined && (isReal || realTime))
    throw new InputError(
      "--explore",
      "needs a simulated board in virtual time, such as --board sim",
    );
}

function variablesOf(settings: TestSettings): NodeJS.ProcessEnv {
  const handedOn = Object.entries(HANDED_ON).map(([name, definition]) => [
    variableOf(keyOf(definition)),
    settings[name as keyof typeof HANDED_ON]?.toString(),
  ]);
  return {
    ...process.env,
    ...Object.fromEntries(handedOn),
    BREZZA_ENV: settings.env,
    BREZZA_SSH_OPTION: settings.sshOption?.join("\n"),
    TAP_TIMEOUT: "0",
    // Under Node's own runner, tap would not speak TAP.
    NODE_TEST_CONTEXT: undefined,
  };
}

/** Gives what has gone wrong, if anything has. */
async function runProgram(
  main: string,
  settings: TestSettings,
  onOutput: (text: string) => void,
): Promise<string | undefined> {
  const child = spawn(process.execPath, [main], {
    env: variablesOf(settings),
    stdio: ["pipe", "pipe", "inherit"],
  });
  let trouble: string | undefined;
  const end = (reason: string): void => {
    if (trouble !== undefined) return;
    trouble = reason;
    onOutput(`\nBail out! ${reason}\n`);
    child.kill("SIGTERM");
    setTimeout(() => child.kill("SIGKILL"), GRACE_MILLIS).unref();
  };
  const millis = Math.min(settings.testTimeout ?? USUAL_TIMEOUT_MILLIS, 2 ** 31 - 1);
  const silence = setTimeout(
    end,
    millis,
    "a test has reported nothing for too long; see --test-timeout",
  );
  for (const signal of ["SIGINT", "SIGTERM"])
    process.on(signal, () => end("the run was interrupted"));
  child.stdout.setEncoding("utf8").on("data", (text: string) => {
    // What tap says of being ended is beside the point.
    if (trouble !== undefined) return;
    silence.refresh();
    onOutput(text);
  });
  const [status, signal] = await once(child, "close");
  clearTimeout(silence);
  return (
    trouble ??
    (status === 0 ? undefined : `the tests' process has ended with ${signal ?? `status ${status}`}`)
  );
}

function writeJunit(path: string, { all }: Results): void {
  try {
    writeFileAtomically(path, junitOf(all));
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(path, `cannot be written: ${systemCause(error)}`);
  }
}

export async function test(paths: readonly string[], settings: TestSettings): Promise<void> {
  checkBoard(settings);
  const files = findTests(paths.length > 0 ? paths : ["."]);
  const tap = findTap([dirname(files[0] as string), ".", packageRoot()]);
  const isJson = settings.format === "json";
  const results =
    isJson || settings.junit !== undefined
      ? new Results(tap, (result) => print(settings, result, ""))
      : undefined;
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "brezza-test-")));
  try {
    const trouble = await runProgram(await compileTests(files, tap, folder), settings, (text) => {
      if (!isJson) process.stdout.write(printable(text));
      results?.parser.write(text);
    });
    results?.end(trouble);
    if (trouble !== undefined) process.exitCode = ExitStatus.failed;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  if (results !== undefined && settings.junit !== undefined) writeJunit(settings.junit, results);
}

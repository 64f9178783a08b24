/** Runs ffmpeg on a file or a device. It works only as fast as its output is taken. */
import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Readable } from "node:stream";
import { InputError, systemCause } from "../../../files/input-error.ts";
import { guard } from "../../../process/guardian.ts";
import { isLive, type Source } from "./source.ts";

export interface Conversion {
  /** What is asked of a device. */
  readonly capture: readonly string[];
  readonly output: readonly string[];
}

const LONGEST_SILENCE_MILLIS = 15_000;
const TAIL_LENGTH = 400;
/** A file is its standard input, so that no name can pass for an option, a URL or a pattern. */
const OPEN_FILE = "file:/dev/stdin";

export function requireFfmpeg(where: string): void {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  if (!folders.some((folder) => existsSync(join(folder, "ffmpeg"))))
    throw new InputError(
      where,
      "reading it takes ffmpeg, which is not installed; on Debian, run sudo apt install ffmpeg",
    );
}

function argumentsOf(source: Source, { capture, output }: Conversion): string[] {
  const input = isLive(source)
    ? ["-f", source.kind, ...capture, "-i", source.name]
    : ["-protocol_whitelist", "file", "-i", OPEN_FILE];
  return ["-nostdin", "-loglevel", "error", ...input, ...output, "-flush_packets", "1", "pipe:1"];
}

/** Fails if ffmpeg does, or falls silent, or if a device ends. The signal kills it. */
export async function* ffmpeg(
  source: Source,
  conversion: Conversion,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  requireFfmpeg(source.name);
  signal.throwIfAborted();
  const file = isLive(source) ? undefined : openSync(source.name, "r");
  const child = spawn("ffmpeg", argumentsOf(source, conversion), {
    detached: true,
    stdio: [file ?? "ignore", "pipe", "pipe"],
  });
  if (file !== undefined) closeSync(file);
  if (child.pid !== undefined) child.on("exit", guard(child.pid));

  let said = "";
  let cause: string | undefined;
  const closed = new Promise((resolve) => child.on("close", resolve));
  child.on("error", (error) => {
    cause = `could not be started: ${systemCause(error)}`;
  });
  child.stderr?.on("data", (bytes) => {
    said = `${said}${bytes}`.slice(-TAIL_LENGTH);
  });
  const kill = (): void => {
    child.kill("SIGKILL");
    child.stdout?.destroy();
  };
  const expectOutput = (): NodeJS.Timeout =>
    setTimeout(() => {
      cause = `has given nothing for ${LONGEST_SILENCE_MILLIS / 1000} seconds`;
      kill();
    }, LONGEST_SILENCE_MILLIS);

  signal.addEventListener("abort", kill);
  let patience = expectOutput();
  try {
    for await (const bytes of child.stdout as Readable) {
      clearTimeout(patience);
      yield bytes;
      patience = expectOutput();
    }
    await closed;
  } catch (error) {
    if (cause === undefined) throw error;
  } finally {
    clearTimeout(patience);
    kill();
  }

  const { exitCode, signalCode } = child;
  if (cause === undefined && exitCode === 0 && !isLive(source)) return;
  cause ??= signalCode ? `was killed by ${signalCode}` : `ended with exit code ${exitCode}`;
  const words = said.replaceAll(`${OPEN_FILE}: `, "").trim().replaceAll("\n", "; ");
  const advice = isLive(source)
    ? "check that the device is connected, and that nothing else uses it"
    : "check that the file plays";
  throw new InputError(source.name, `ffmpeg ${cause}${words && ` (${words})`}; ${advice}`);
}

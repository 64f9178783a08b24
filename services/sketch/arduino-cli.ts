/** The command lines that brezza gives arduino-cli. */

export const ARDUINO_CLI = "arduino-cli";
export const NOT_INSTALLED =
  "is not installed, or not on the PATH; get it from https://arduino.github.io/arduino-cli/latest/installation/";

/** As many as App Lab runs on the UNO Q. */
const COMPILE_JOBS = 2;

export interface SketchTarget {
  readonly fqbn: string;
  readonly port: string | undefined;
  /** How long a sketch gets to register its methods after an upload. */
  readonly bootMillis: number;
}

export function compileCommand({ fqbn }: SketchTarget, sketch: string, build: string): string[] {
  const flags = ["--fqbn", fqbn, "--build-path", build, "--jobs", String(COMPILE_JOBS)];
  return [ARDUINO_CLI, "compile", "--no-color", ...flags, sketch];
}

export function uploadCommand(
  { fqbn, port }: SketchTarget,
  sketch: string,
  build: string,
): string[] {
  const flags = ["--fqbn", fqbn, "--input-dir", build, ...(port ? ["--port", port] : [])];
  return [ARDUINO_CLI, "upload", "--no-color", ...flags, sketch];
}

/** It errs towards yes, which costs one upload. */
export function mayChangeMcu(args: readonly string[]): boolean {
  return args.some((arg) =>
    /^(upload$|burn-bootloader$|debug$|daemon$|--upload(=|$)|-[a-z]*u)/.test(arg),
  );
}

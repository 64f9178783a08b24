/** An app's virtual environment, as App Lab makes it: in `.cache/.venv`, with the system's packages in view. */
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeFileAtomically } from "../files/atomic-write.ts";

const REQUIREMENTS = "python/requirements.txt";
const WHEELS = "python-libraries";
/** A stamp of another version is not migrated: the environment is made again. */
const FORMAT_VERSION = 1;

export interface Venv {
  readonly python: string;
  /** The commands that bring it up to date, to be run in the app's folder. None if it is. */
  readonly commands: readonly (readonly string[])[];
  /** For when they have all succeeded. */
  markReady(): void;
}

/** Nothing for an app that has no requirements and no wheels. */
export function venvOf(appFolder: string, interpreter: string): Venv | undefined {
  const has = (path: string): boolean => existsSync(join(appFolder, path));
  const wheels = has(WHEELS)
    ? readdirSync(join(appFolder, WHEELS))
        .filter((name) => name.endsWith(".whl"))
        .map((name) => join(WHEELS, name))
        .sort()
    : [];
  const isListed =
    has(REQUIREMENTS) &&
    /^[ \t]*[^#\s]/m.test(readFileSync(join(appFolder, REQUIREMENTS), "utf8").trim());
  const requirements = isListed ? [REQUIREMENTS] : [];
  if (wheels.length + requirements.length === 0) return undefined;

  const hash = createHash("sha256").update(JSON.stringify([interpreter, appFolder, wheels]));
  for (const file of [...requirements, ...wheels]) hash.update(readFileSync(join(appFolder, file)));
  const stamp = JSON.stringify({ version: FORMAT_VERSION, inputs: hash.digest("hex") });

  const folder = join(appFolder, ".cache", ".venv");
  const python = join(folder, "bin", "python");
  const stampPath = join(folder, "brezza.json");
  const isCurrent =
    existsSync(python) && existsSync(stampPath) && readFileSync(stampPath, "utf8") === stamp;
  const commands = [
    [interpreter, "-m", "venv", "--clear", "--system-site-packages", folder],
    [
      python,
      "-m",
      "pip",
      "install",
      "--disable-pip-version-check",
      "--no-input",
      ...requirements.flatMap((file) => ["-r", file]),
      ...wheels,
    ],
  ];
  return {
    python,
    commands: isCurrent ? [] : commands,
    markReady: () => writeFileAtomically(stampPath, stamp),
  };
}

/** What Arduino's own tools have left on this machine, read without starting one. */
import { readdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

function pathsIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .sort()
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function changedAt(path: string): number {
  try {
    return statSync(path).mtimeMs;
  } catch {
    return 0;
  }
}

/** Each is a folder that is named for its version. */
export function installedCores(fqbn: string): string[] {
  const [vendor = "", architecture = ""] = fqbn.split(":");
  const data = process.env.ARDUINO_DIRECTORIES_DATA || join(homedir(), ".arduino15");
  return pathsIn(join(data, "packages", vendor, "hardware", architecture));
}

/** Differs once a library of the sketchbook is installed, upgraded or removed. */
export function installedLibraries(): string[] {
  const sketchbook = process.env.ARDUINO_DIRECTORIES_USER || join(homedir(), "Arduino");
  return pathsIn(join(sketchbook, "libraries")).map(
    (library) => `${library} ${changedAt(join(library, "library.properties"))}`,
  );
}

/** When App Lab last compiled a sketch, which it does before each of its uploads. 0 for never. */
export function lastAppLabBuild(): number {
  const { ARDUINO_APP_CLI__APPS_DIR: apps, ARDUINO_APP_CLI__DATA_DIR: data } = process.env;
  const examples = pathsIn(join(data || "/var/lib/arduino-app-cli", "examples"));
  return [
    ...pathsIn(apps || join(homedir(), "ArduinoApps")),
    ...examples,
    ...examples.flatMap(pathsIn),
  ]
    .flatMap((app) => pathsIn(join(app, ".cache", "sketch")))
    .reduce((latest, file) => Math.max(latest, changedAt(file)), 0);
}

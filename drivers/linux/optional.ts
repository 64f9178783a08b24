import { createRequire } from "node:module";

/** These have no prebuilt binaries, and npm leaves them out without a word if it cannot compile them. */
const COMPILED_ON_INSTALL = ["i2c-bus", "spi-device", "onoff"];

/** Loads one of the optional dependencies, which a PC without them can do without. Throws with the fix. */
export function loadOptional<Module>(name: string): Module {
  try {
    return createRequire(import.meta.url)(name) as Module;
  } catch (error) {
    const cause =
      (error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND"
        ? "is not installed"
        : "does not load";
    const fix = COMPILED_ON_INSTALL.includes(name)
      ? "install g++, make and python3, then brezza again without --omit=optional or --ignore-scripts"
      : "install brezza again without --omit=optional";
    throw new Error(`the package ${name} ${cause}; ${fix}`, { cause: error });
  }
}

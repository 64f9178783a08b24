import { createRequire } from "node:module";

/** Loads one of the optional dependencies, which a PC without them can do without. Throws with the fix. */
export function loadOptional<Module>(name: string): Module {
  try {
    return createRequire(import.meta.url)(name) as Module;
  } catch (error) {
    const cause =
      (error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND"
        ? "is not installed"
        : "does not load";
    throw new Error(`the package ${name} ${cause}; install brezza again without --omit=optional`, {
      cause: error,
    });
  }
}

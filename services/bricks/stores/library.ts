import type Libsql from "libsql";
import { loadOptional } from "../../../drivers/linux/optional.ts";
import { messageOf } from "../../files/input-error.ts";

export function loadLibrary(): typeof Libsql {
  return loadOptional("libsql");
}

export function libraryProblems(): string[] {
  try {
    loadLibrary();
    return [];
  } catch (error) {
    return [messageOf(error)];
  }
}

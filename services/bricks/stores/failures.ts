/** SQLite's errors, and the system's, each with what to do. */
import { messageOf } from "../../files/input-error.ts";
import type { Failure } from "./protocol.ts";
import { StoreError, type StoreErrorCode } from "./store-error.ts";

/** By SQLite's primary result codes, since the library has no names for some extended ones, and by errno. */
const CAUSES: readonly (readonly [StoreErrorCode, readonly (number | string)[], string?])[] = [
  ["EINVAL", [1, 20, 25]],
  ["ECONSTRAINT", [19]],
  ["EBUSY", [5, 6], "another program is writing to it; close that, or try again"],
  ["ENOSPC", [13, "ENOSPC", "EDQUOT"], "free some space on its disk"],
  ["ECORRUPT", [11, 26], "restore a copy, or move it away to start afresh"],
  ["EROFS", [3, 8, 14, "EROFS", "EACCES"], "let this user write to the file and its folder"],
  ["E2BIG", [7, 18], "ask for less at a time"],
  ["EIO", [10], "see whether its disk is full or failing"],
];

export function failureOf(file: string, error: unknown): Failure {
  const message = `${file}: ${messageOf(error)}`;
  if (error instanceof StoreError) return { code: error.code, message };
  if (messageOf(error).startsWith("no such table")) return { code: "ENOENT", message };
  const { code: errno = "", rawCode } = error as { code?: string; rawCode?: number };
  const cause = rawCode === undefined ? errno : rawCode & 0xff;
  const [code = "EIO", , advice] = CAUSES.find(([, causes]) => causes.includes(cause)) ?? [];
  return { code, message: advice === undefined ? message : `${message}; ${advice}` };
}

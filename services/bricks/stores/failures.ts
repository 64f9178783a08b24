/** SQLite's errors, and the system's, each with what to do. */
import { messageOf } from "../../files/input-error.ts";
import type { Failure } from "./protocol.ts";
import { StoreError, type StoreErrorCode } from "./store-error.ts";

const CAUSES: readonly (readonly [RegExp, StoreErrorCode, string?])[] = [
  [/^SQLITE_CONSTRAINT/, "ECONSTRAINT"],
  [/^SQLITE_ERROR no such table/, "ENOENT"],
  [/^SQLITE_(ERROR|MISMATCH|RANGE)/, "EINVAL"],
  [/^SQLITE_(BUSY|LOCKED)/, "EBUSY", "another program is writing to it; close that, or try again"],
  [/^(SQLITE_FULL|ENOSPC|EDQUOT)/, "ENOSPC", "free some space on its disk"],
  [/^SQLITE_(CORRUPT|NOTADB)/, "ECORRUPT", "restore a copy, or move it away to start afresh"],
  [
    /^(SQLITE_READONLY|SQLITE_PERM|EROFS|EACCES|EPERM)/,
    "EROFS",
    "let this user write to the file and its folder",
  ],
  [/^SQLITE_(NOMEM|TOOBIG)/, "E2BIG", "ask for less at a time"],
  [/^SQLITE_IOERR/, "EIO", "see whether its disk is full or failing"],
];

export function failureOf(file: string, error: unknown): Failure {
  if (error instanceof StoreError)
    return { code: error.code, message: `${file}: ${error.message}` };
  const message = messageOf(error);
  const described = `${(error as { code?: string }).code} ${message}`;
  const [, code = "EIO", advice] = CAUSES.find(([pattern]) => pattern.test(described)) ?? [];
  return { code, message: `${file}: ${message}${advice === undefined ? "" : `; ${advice}`}` };
}

import type { Document } from "./document.ts";
import { InputError } from "./input-error.ts";

/** A file is from a later release. It is not damaged, so nothing may write over it. */
export class NewerVersion extends InputError {}

/** Comes before any other check, to which a newer file would only look wrong. */
export function refuseNewer({ value, locate }: Document, known: number): void {
  const version = Number((value as { version?: unknown } | null)?.version);
  if (version > known)
    throw new NewerVersion(
      locate(["version"]),
      `has version ${version}, and this brezza reads version ${known}; update brezza`,
    );
}

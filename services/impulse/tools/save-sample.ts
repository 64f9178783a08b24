import { randomBytes } from "node:crypto";
import { accessSync, constants, mkdirSync } from "node:fs";
import { join } from "node:path";
import { saveFile, unwritable } from "../../files/atomic-write.ts";
import { InputError } from "../../files/input-error.ts";
import { addEntry } from "../dataset/write.ts";
import { encodeSample } from "../input/encode-sample.ts";
import type { Sample } from "../input/sample.ts";

export interface Destination {
  readonly folder: string;
  readonly label: string;
  readonly format: "json" | "cbor";
  readonly hmacKey: string | undefined;
  readonly deviceType: string;
}

/** The file's name starts with the label, which is how the uploader learns it. */
export function checkLabel(label: string): void {
  if (/^[^./\\\p{Cc}]{1,48}$/u.test(label) && label === label.trim()) return;
  throw new InputError(
    JSON.stringify(label),
    "a label has 1 to 48 characters, no dot or slash, and no space at an end; choose another",
  );
}

/** So that nobody waves for a minute in vain. */
export function prepareFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw unwritable(folder, error);
  }
}

/** The file appears whole or not at all, under a name of its own. Returns its path. */
export function saveSample(sample: Sample, destination: Destination): string {
  const { folder, label, format } = destination;
  const now = Date.now();
  const path = join(
    folder,
    `${label}.${now.toString(36)}${randomBytes(2).toString("hex")}.${format}`,
  );
  saveFile(path, encodeSample(sample, { ...destination, issuedAt: Math.floor(now / 1000) }));
  addEntry(folder, { path, category: undefined, label: { type: "label", label }, where: path });
  return path;
}

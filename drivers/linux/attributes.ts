/** The one-value files of sysfs. */
import { constants } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";

export async function readAttribute(path: string): Promise<string> {
  return (await readFile(path, "utf8")).trim();
}

export async function readNumber(path: string): Promise<number> {
  const value = Number.parseFloat(await readAttribute(path));
  if (Number.isNaN(value)) throw new Error(`${path} holds no number`);
  return value;
}

/** Never creates the file. */
export function writeAttribute(path: string, value: string | number): Promise<void> {
  return writeFile(path, String(value), { flag: constants.O_WRONLY | constants.O_TRUNC });
}

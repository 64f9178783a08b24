import { execFile } from "node:child_process";
import { basename, dirname, relative } from "node:path";
import { promisify } from "node:util";

const ADDRESS_BYTES = 8;
const LONGEST_LOOK_UP_MILLIS = 3000;

/**
 * The innermost place in the sketch's own files, as "sketch/sketch.ino:12", among the calls of a trace.
 * Nothing if there is none, or `addr2line` is not installed.
 */
export async function sourceLineOf(executable: string, trace: Buffer): Promise<string | undefined> {
  const addresses = Array.from({ length: trace.length / ADDRESS_BYTES }, (_, index) =>
    trace.readBigUInt64LE(index * ADDRESS_BYTES).toString(16),
  );
  if (addresses.length === 0) return undefined;
  const answer = await promisify(execFile)("addr2line", ["-e", executable, ...addresses], {
    timeout: LONGEST_LOOK_UP_MILLIS,
  }).catch(() => undefined);
  const places: string[] = answer?.stdout.match(/^.+:[1-9]\d*/gm) ?? [];
  const tab = places.find((place) => /\.ino:\d+$/.test(place));
  if (tab === undefined) return undefined;
  const folder = dirname(tab);
  const innermost = places.find((place) => place.startsWith(`${folder}/`)) ?? tab;
  return `${basename(folder)}/${relative(folder, innermost)}`;
}

import { relative } from "node:path";
import type { Candidate } from "../../services/properties/layers.ts";
import { print } from "../print.ts";
import type { Format } from "../settings.ts";
import { oneLine, table } from "../text.ts";

/** A path under the working directory is shown from there. */
export function placeOf(origin = ""): string {
  return origin.startsWith(`${process.cwd()}/`) ? relative(".", origin) : origin;
}

export function printExplanation(
  settings: { readonly format: Format | undefined },
  key: string,
  value: string | undefined,
  candidates: readonly Candidate[],
): void {
  const layers = candidates.map(({ layer, value, origin }) => ({
    layer,
    value,
    origin: origin ?? null,
  }));
  const rows = candidates.map(({ layer, value, origin }, index) => [
    index === 0 ? "wins" : "",
    layer,
    value,
    placeOf(origin),
  ]);
  const text =
    value === undefined
      ? `${oneLine(key)} is not set.\n`
      : `${oneLine(`${key} = ${value}`)}\n\n${table([["", "LAYER", "VALUE", "FROM"], ...rows])}`;
  print(settings, { key, value: value ?? null, layers }, text);
}

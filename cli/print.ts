import type { Format } from "./settings.ts";
import { oneLine } from "./text.ts";

/** A result: one line of JSON, or its text. */
export function print(
  { format }: { readonly format: Format | undefined },
  value: object,
  text: string,
): void {
  process.stdout.write(format === "json" ? `${JSON.stringify(value)}\n` : text);
}

/** What the user should know, and a program that reads the results need not. */
export function warn(message: string): void {
  process.stderr.write(`brezza: ${oneLine(message)}\n`);
}

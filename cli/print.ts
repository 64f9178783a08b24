import { once } from "node:events";
import type { Format } from "./settings.ts";
import { oneLine, printable } from "./text.ts";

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

/** Why a command has not done its work. */
export function complain(message: string): void {
  process.stderr.write(`brezza: ${printable(message)}\n`);
}

/** Waits for a slow reader of the standard output, or until it has gone. */
export async function drained(signal?: AbortSignal): Promise<void> {
  if (process.stdout.writableNeedDrain)
    await once(process.stdout, "drain", { signal }).catch(() => {});
}

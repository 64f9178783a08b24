/** What the scripts read: the kind of offer on one line, then a word a line. */
import type { Command } from "commander";
import { quoted, splitLine } from "./bash-words.ts";
import type { Offer } from "./offer.ts";
import { offerAfter } from "./tree.ts";

async function fitting(program: Command, typed: readonly string[]): Promise<Offer> {
  const current = typed.at(-1) ?? "";
  const { words, kind } = await offerAfter(program, typed.slice(0, -1), current);
  // A control character would break the lines, or drive the terminal.
  const fits = (word: string): boolean => word.startsWith(current) && /^\P{Cc}+$/u.test(word);
  return { words: [...new Set(words)].filter(fits), kind };
}

/** `replaced` is the end of the line that bash will replace, which may be only a part of the last word. */
async function forBash(
  program: Command,
  [line = "", replaced = ""]: readonly string[],
): Promise<Offer> {
  const { words, kind } = await fitting(program, splitLine(line).words.slice(1));
  const kept = splitLine(line.slice(0, line.length - replaced.length));
  return {
    words: words.map((word) => quoted(word.slice(kept.words.at(-1)?.length), kept.quote)),
    kind,
  };
}

/** Shells other than bash give the words after `brezza`, up to the cursor. */
export async function answer(
  program: Command,
  shell: string | undefined,
  given: readonly string[],
): Promise<string> {
  const { words, kind } = await (shell === "bash" ? forBash : fitting)(program, given);
  return `${[kind, ...words].join("\n")}\n`;
}

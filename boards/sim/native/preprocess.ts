/** Arduino's preprocessing: a sketch's .ino files become one C++ file, in which every line keeps its origin. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../../services/files/input-error.ts";
import { formatSize } from "../../../services/files/sizes.ts";
import { Outline } from "./outline.ts";
import { type Prototype, prototypesFor } from "./prototypes.ts";
import { lineDirective, type SourceFile } from "./sources.ts";
import { type Token, tokensOf } from "./tokens.ts";

const MOST_BYTES = 2 ** 20;
/** Then apps get a turn. */
const STEPS_PER_TURN = 1000;

/** The file named after the folder comes first, and the others follow by name. */
export function tabsOf(files: readonly SourceFile[], mainName: string): SourceFile[] {
  const tabs = files.filter(({ name }) => /^[^/]*\.(ino|pde)$/.test(name));
  const rank = ({ name }: SourceFile): string => (name === mainName ? "" : name);
  return tabs.sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
}

function spell({ heading, guards, forwards, takesDefaults }: Prototype): string {
  const tokens = heading.tokens.filter((token) => takesDefaults || !heading.defaults.has(token));
  const words = tokens.map(({ text, start }, index) =>
    index === 0 || tokens[index - 1]?.end === start ? text : ` ${text}`,
  );
  const { file, line } = heading.name as Token;
  return [
    ...guards.flatMap(({ directives }) => directives.map(({ text }) => text)),
    lineDirective(file, line),
    [...forwards, `${words.join("")};`].join(" "),
    ...guards.map(() => "#endif"),
  ].join("\n");
}

/** Rejects with an `InputError` past a limit. */
export async function preprocess(tabs: readonly SourceFile[]): Promise<string> {
  const outline = new Outline();
  let [bytes, count] = [0, 0];
  for (const tab of tabs) {
    bytes += tab.text.length;
    if (bytes > MOST_BYTES)
      throw new InputError(
        tab.path,
        `the sketch's .ino files are larger than the limit of ${formatSize(MOST_BYTES)}; move tables to a .h file`,
      );
    for (const token of tokensOf(tab)) {
      outline.add(token);
      if (++count % STEPS_PER_TURN === 0) await setImmediate();
    }
  }

  const edits = new Map(tabs.map((tab) => [tab, [] as [start: number, end: number, string][]]));
  for (const prototype of prototypesFor(outline.items)) {
    if (++count % STEPS_PER_TURN === 0) await setImmediate();
    if (prototype === undefined) continue;
    const { file, line, start } = prototype.before;
    edits.get(file)?.push([start, start, `\n${spell(prototype)}\n${lineDirective(file, line)}\n`]);
    for (const token of prototype.takesDefaults ? prototype.heading.defaults : [])
      edits.get(token.file)?.push([token.start, token.end, token.text.replace(/./g, " ")]);
  }

  const pieces = ["#include <Arduino.h>\n"];
  for (const [tab, changes] of edits) {
    pieces.push(`${lineDirective(tab, 1)}\n`);
    let copied = 0;
    for (const [start, end, text] of changes.sort(([a], [b]) => a - b)) {
      pieces.push(tab.text.slice(copied, start), text);
      copied = end;
    }
    pieces.push(tab.text.slice(copied), "\n\n");
  }
  return pieces.join("");
}

/** The slips of somebody who is used to `await`, and what to write instead. */
import { SourceMap, type SourceMapping } from "node:module";
import { InputError } from "../files/input-error.ts";
import type { Bundle } from "./compile.ts";
import { HOST } from "./resolution.ts";

const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [
    /^"await" can only be used/,
    "in a generator, write yield* for a call of brezza's, and yield* wait(promise) for a promise",
  ],
  [/^TypeError: yield\* .*is not iterable/, "for a promise, write yield* wait(promise)"],
  [
    /^BridgeError: .* not available \(error 2\)$/,
    "check its name, or provide it in the sketch, in sim/mcu.ts or in another app",
  ],
];

/** Adds what to do to a message of the compiler's, of JavaScript's or of the router's. */
export function withRemedy(message: string): string {
  const [, remedy] = REMEDIES.find(([pattern]) => pattern.test(message)) ?? [];
  return remedy === undefined ? message : `${message}; ${remedy}`;
}

/** brezza's exports, and the generator functions at the top level. esbuild lets nothing shadow them. */
function lazyNames(code: string): Set<string> {
  const api = new RegExp(`^var \\{ (.*) \\} = ${HOST}\\.api;$`, "m").exec(code)?.[1] ?? "";
  const names = [...api.matchAll(/([\w$]+)(?:,|$)/g), ...code.matchAll(/^function\* ([\w$]+)/gm)];
  return new Set(names.map(([, name]) => name as string));
}

/** esbuild gives each statement a line, but for the one that an `if`, an `else` or a loop governs. */
const CALL_START = /^( +)(?:(?:\} )?else )?(?:(?:if|for|while) \(.*\) )?(?=([\w$]+)[\w$.]*\()/;

/** A call over several lines ends on the next one that is indented no deeper than its first. */
function isWholeStatement(lines: readonly string[], first: number, indent: string): boolean {
  let last = first;
  if (/[{[(]$/.test(lines[first] as string))
    do last++;
    while (lines[last]?.startsWith(`${indent} `));
  const end = lines[last] ?? "";
  return end.startsWith(indent) && end.endsWith(");") && !`${lines[first]}${end}`.includes(").");
}

function placeOf(map: SourceMap, line: number, column: number): string {
  const found = map.findEntry(line, column) as SourceMapping;
  return `${found.originalSource}:${found.originalLine + 1}:${found.originalColumn + 1}`;
}

/**
 * A statement that makes an effect and drops it does nothing, and no type checker objects. Throws an
 * `InputError` at the first in the app's own code. Where the text leaves a doubt, it lets the line pass.
 */
export function checkYields({ code, sourceMap }: Bundle): void {
  const names = lazyNames(code);
  const lines = code.split("\n");
  let map: SourceMap | undefined;
  for (const [index, line] of lines.entries()) {
    const [before = "", indent = "", name = ""] = CALL_START.exec(line) ?? [];
    if (!names.has(name) || !isWholeStatement(lines, index, indent)) continue;
    map ??= new SourceMap(JSON.parse(sourceMap));
    // The lines of a template string all have the place where it starts.
    const isText = placeOf(map, index, indent.length) === placeOf(map, index - 1, Infinity);
    const place = placeOf(map, index, before.length);
    if (isText || place.includes("node_modules/")) continue;
    throw new InputError(
      place,
      "this call does nothing by itself; write yield* before it, in a function*",
    );
  }
}

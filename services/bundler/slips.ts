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

/** Of brezza's exports, and of the generator functions at the top level. esbuild lets nothing shadow them. */
function lazyCallees(code: string): (callee: string) => boolean {
  const namesIn = (text: string, pattern: RegExp): Set<string | undefined> =>
    new Set([...text.matchAll(pattern)].map(([, name]) => name));
  const imported = new RegExp(`^var \\{ (.*) \\} = ${HOST}\\.api;$`, "m").exec(code)?.[1] ?? "";
  const api = namesIn(imported, /([\w$]+)(?:,|$)/g);
  const generators = namesIn(code, /^function\* ([\w$]+)/gm);
  return (callee) => generators.has(callee) || api.has(callee.split(".")[0]);
}

/** esbuild gives each statement a line, but for the one that an `if`, an `else` or a loop governs. */
const CALL_START = /^( +)(?:(?:\} )?else )?(?:(?:if|for|while) \(.*\) )?(?=([\w$.]+)\()/;
/** It keeps only comments inside an expression, and goes on with that on a new line. */
const COMMENT_END = /(?:^| )\/\/|\*\/$/;
const RESULT_IS_USED = /\)\??\./;

/** A call over several lines ends on the next one that is indented no deeper than its first. */
function lastLineOfStatement(
  lines: readonly string[],
  first: number,
  indent: string,
): number | undefined {
  if (COMMENT_END.test(lines[first - 1] ?? "")) return undefined;
  let last = first;
  if (/[{[(]$/.test(lines[first] as string))
    do last++;
    while (lines[last]?.startsWith(`${indent} `));
  const end = lines[last] ?? "";
  const isWhole = end.startsWith(indent) && end.endsWith(");");
  return isWhole && !RESULT_IS_USED.test(`${lines[first]}${end}`) ? last : undefined;
}

function nameOf({ originalSource, originalLine, originalColumn }: SourceMapping): string {
  return `${originalSource}:${originalLine + 1}:${originalColumn + 1}`;
}

/**
 * Where the token after the text `before` was written. What only looks like one, inside a string, has no
 * place of its own: each line of a template repeats the place that came before it.
 */
function placeOf(map: SourceMap, line: number, before: string): string | undefined {
  const found = map.findEntry(line, before.length) as SourceMapping;
  const isRepeat =
    found.generatedColumn === 0 &&
    nameOf(found) === nameOf(map.findEntry(line - 1, Infinity) as SourceMapping);
  const isNext = found.generatedLine === line && before.slice(found.generatedColumn).trim() === "";
  return isNext && !isRepeat ? nameOf(found) : undefined;
}

/**
 * A statement that makes an effect and drops it does nothing, and no type checker objects. Throws an
 * `InputError` at the first in the app's own code. Where the text leaves a doubt, it lets the line pass.
 */
export function checkYields({ code, sourceMap }: Bundle): void {
  const isLazy = lazyCallees(code);
  const lines = code.split("\n");
  let map: SourceMap | undefined;
  for (const [index, line] of lines.entries()) {
    const [before = "", indent = "", callee = ""] = CALL_START.exec(line) ?? [];
    const last = isLazy(callee) ? lastLineOfStatement(lines, index, indent) : undefined;
    if (last === undefined) continue;
    map ??= new SourceMap(JSON.parse(sourceMap));
    const place = placeOf(map, index, before);
    const closing = placeOf(map, last, (lines[last] as string).slice(0, -");".length));
    if (place === undefined || closing === undefined || place.includes("node_modules/")) continue;
    throw new InputError(
      place,
      "this call does nothing by itself; write yield* before it, in a function*",
    );
  }
}

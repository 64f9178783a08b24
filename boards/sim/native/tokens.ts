/** As much of C++'s lexical grammar as it takes to tell code from comments, strings and directives. */
import type { SourceFile } from "./sources.ts";

export interface Token {
  readonly kind: "name" | "literal" | "mark" | "directive";
  /** A directive is one token, on one line and without its comments. */
  readonly text: string;
  readonly file: SourceFile;
  readonly line: number;
  readonly start: number;
  readonly end: number;
}

/** What is left open ends with its line or its file, so no text is read twice. */
const LEXEME = new RegExp(
  [
    /(?<blank>[ \t\f\v]+|\\\n|\/\/[^\n]*(?:(?<=\\)\n[^\n]*)*|\/\*.*?(?:\*\/|$))/,
    /(?:u8|[uUL])?R"(?<fence>[^\s()\\]{0,16})\(.*?(?:\)\k<fence>"|$)/,
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|'[^'\\\n]*(?:\\.[^'\\\n]*)*'?|\d(?:'?[\w.])*/,
    /(?<name>[\w$\x80-\xff]+)|(?<mark>::|->|[=!<]=|.)/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gs",
);

export function* tokensOf(file: SourceFile): Generator<Token> {
  let line = 1;
  let directive: Token | undefined;
  for (const { 0: text, index: start, groups = {} } of `${file.text}\n\n`.matchAll(LEXEME)) {
    const end = start + text.length;
    if (text === "\n") {
      if (directive !== undefined) yield directive;
      directive = undefined;
    } else if (directive !== undefined) {
      const more = groups.blank === undefined ? text : " ";
      directive = { ...directive, text: directive.text + more, end };
    } else if (text === "#") {
      directive = { kind: "directive", text, file, line, start, end };
    } else if (groups.blank === undefined) {
      const kind = groups.name ? "name" : groups.mark ? "mark" : "literal";
      yield { kind, text, file, line, start, end };
    }
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) line++;
  }
}

/** Of a directive: its keyword, then the names in it. */
export function wordsOf({ text }: Token): string[] {
  return text.match(/\w+/g) ?? [];
}

/** How a token changes the depth of brackets of any kind but `<>`. */
export function nesting({ text }: Token): number {
  if (text === "(" || text === "[" || text === "{") return 1;
  return text === ")" || text === "]" || text === "}" ? -1 : 0;
}

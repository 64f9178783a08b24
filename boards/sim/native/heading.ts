/** Reads what stands before a declaration's first `{`, or its `;`, without knowing which names are types. */
import { nesting, type Token } from "./tokens.ts";

export interface Heading {
  /** None for what cannot be declared ahead: a member, an operator, a macro's call. */
  readonly name: Token | undefined;
  readonly tokens: readonly Token[];
  /** Those of the default arguments, with each `=`. */
  readonly defaults: ReadonlySet<Token>;
  /** The names that must be known where it is declared. */
  readonly needs: readonly string[];
}

const NOT_A_FUNCTION = /^(__attribute__|alignas|decltype|noexcept|throw|sizeof|void|int|bool)$/;
const BEFORE_A_TYPE = /^(const|volatile|struct|class|enum|union|::|[(,<=])$/;

function isParameterName(tokens: readonly Token[], index: number): boolean {
  const [before, after] = [tokens[index - 1]?.text ?? ",", tokens[index + 1]?.text ?? ""];
  return /^[,)=[]$/.test(after) && !BEFORE_A_TYPE.test(before);
}

/** Nothing unless it is a function's. */
export function readHeading(all: readonly Token[]): Heading | undefined {
  const defaults = new Set<Token>();
  let [start, nameAt, listEnd] = [0, -1, 0];
  let [depth, angles] = [0, 0];
  /** The level of brackets at which a default argument began. */
  let defaultLevel: number | undefined;
  for (const [index, token] of all.entries()) {
    const { text } = token;
    const before = all[index - 1];
    if (depth + angles === 0) {
      if (text === "operator") return { name: undefined, tokens: all, defaults, needs: [] };
      if (text === "=") return undefined;
      if (text === ":" || text === "->") break;
      if (text === "(" && !NOT_A_FUNCTION.test(before?.text ?? "")) {
        // An earlier list was that of a macro which needs no semicolon.
        [start, nameAt] = [listEnd, index - 1];
      }
    }
    depth += nesting(token);
    const opensAngle = before?.kind === "name" && all[index + 1]?.text !== "<";
    if (text === "<" && opensAngle && depth <= 1) angles++;
    else if (text === ">" && angles > 0 && depth <= 1) angles--;
    else if (text === ")" && depth === 0 && defaultLevel !== undefined) angles = 0;

    const level = depth + angles;
    if (level < (defaultLevel ?? 0) || (text === "," && level === defaultLevel))
      defaultLevel = undefined;
    else if (text === "=" && level === 1) defaultLevel ??= level;
    if (defaultLevel !== undefined) defaults.add(token);
    if (text === ")" && level === 0 && nameAt >= listEnd) listEnd = index + 1;
  }
  if (nameAt < 0) return undefined;

  const [name, tokens] = [all[nameAt] as Token, all.slice(start)];
  const isPlain =
    name.kind === "name" &&
    nameAt > start &&
    !/^(::|~)$/.test(all[nameAt - 1]?.text ?? "") &&
    tokens.every(({ kind }) => kind !== "directive");
  const needs = tokens
    .filter((token, index) => defaults.has(token) || !isParameterName(tokens, index))
    .filter((token) => token.kind === "name" && token !== name)
    .map(({ text }) => text);
  return { name: isPlain ? name : undefined, tokens, defaults, needs };
}

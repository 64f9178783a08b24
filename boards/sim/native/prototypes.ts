/** Decides which functions need a prototype, and where: before the first use, and after all that it names. */
import type { Heading } from "./heading.ts";
import type { Branch, Item } from "./outline.ts";
import { nesting, type Token, wordsOf } from "./tokens.ts";

export interface Prototype {
  readonly heading: Heading;
  readonly before: Token;
  /** The conditions of the definition that do not hold there already. */
  readonly guards: readonly Branch[];
  /** Such as `struct Point;`, for types that are defined further down. */
  readonly forwards: readonly string[];
  /** C++ lets a default argument be given only once, and the sketch's own prototype may have it. */
  readonly takesDefaults: boolean;
}

const BEFORE_A_BASE = /^(:|::|public|protected|private|virtual)$/;

/** The macro, types, variables or enumerators that an item brings in. */
function namesDeclaredBy({ tokens, heading }: Item): string[] {
  const [first] = tokens as [Token];
  if (first.kind === "directive") {
    const [keyword, name = ""] = wordsOf(first);
    return keyword === "define" || keyword === "undef" ? [name] : [];
  }
  const isAlias = first.text === "typedef";
  if (heading !== undefined && !isAlias) return heading.name ? [heading.name.text] : [];
  const isEnum = tokens.slice(0, 2).some(({ text }) => text === "enum");
  let [depth, angles, isValue] = [0, 0, false];
  return tokens.flatMap((token, index) => {
    const [before, after] = [tokens[index - 1]?.text ?? "", tokens[index + 1]?.text ?? ""];
    depth += nesting(token);
    if (depth === 0 && !isValue) angles += Number(token.text === "<") - Number(token.text === ">");
    if (angles > 0) return [];
    if (depth === 0 && /^[=,]$/.test(token.text)) isValue = token.text === "=";
    const isDeclared =
      depth === 0
        ? !isValue && /^[=;,[{:]$/.test(after) && !BEFORE_A_BASE.test(before)
        : isEnum || (isAlias && before === "*" && tokens[index - 2]?.text === "(");
    return token.kind === "name" && isDeclared ? [token.text] : [];
  });
}

function namesUsedBy({ tokens, heading }: Item): string[] {
  return tokens.flatMap((token, index) => {
    if (token.kind === "directive") return /^#\s*define/.test(token.text) ? wordsOf(token) : [];
    const isMember = /^(\.|->)$/.test(tokens[index - 1]?.text ?? "");
    return token.kind === "name" && !isMember && token !== heading?.name ? [token.text] : [];
  });
}

function forwardDeclarationOf({ tokens: [keyword, name, next] }: Item): string | undefined {
  const isClass = /^(struct|class|union)$/.test(keyword?.text ?? "");
  return isClass && /^[{:;]$/.test(next?.text ?? "")
    ? `${keyword?.text} ${name?.text};`
    : undefined;
}

function bringsUnknownNames({ tokens: [first, second] }: Item): boolean {
  return /^#\s*include/.test(first?.text ?? "") || second?.text === "namespace";
}

/** The branches of an item that another is not in. */
function branchesApart(item: Item, other: Item): Branch[] {
  return item.branches.filter((branch, level) => branch !== other.branches[level]);
}

/** For each item in turn, its prototype if it needs one. */
export function* prototypesFor(items: readonly Item[]): Generator<Prototype | undefined> {
  const at = (index: number): Item => items[index] as Item;
  const firstUses = new Map<string, number>();
  const declarations = new Map<string, number>();
  const announced = new Set<string>();
  /** The last `#include` before the first function: Arduino puts no prototype above it. */
  let preamble = -1;
  let isInPreamble = true;

  function prototypeOf(index: number, heading: Heading, name: string): Prototype | undefined {
    const [definition, use] = [at(index), firstUses.get(name)];
    if (use === undefined) return undefined;
    const after = (other: number): number =>
      other < 0
        ? 0
        : (branchesApart(at(other), definition)[0]?.conditional.endsBefore ?? other + 1);
    const wanted = branchesApart(at(use), definition)[0]?.conditional.opensAt ?? use;
    const hasPreamble = after(preamble) <= index;
    let place = Math.max(wanted, hasPreamble ? after(preamble) : 0);

    const forwards = new Set<string>();
    const hasScope = heading.defaults.size > 0 || heading.tokens.some(({ text }) => text === "::");
    for (const need of heading.needs) {
      const declaration = declarations.get(need) ?? -1;
      if (declaration < place) continue;
      const forward = forwardDeclarationOf(at(declaration));
      const isNeededWhole = hasScope || declaration < use;
      if (forward !== undefined && !isNeededWhole) forwards.add(forward);
      else place = after(declaration);
    }
    for (const { conditional, directives } of branchesApart(definition, at(Math.min(place, index))))
      for (const word of directives.flatMap(wordsOf)) {
        const declaration = declarations.get(word) ?? -1;
        if (declaration < conditional.opensAt) place = Math.max(place, after(declaration));
      }
    if (place >= index) return undefined;
    return {
      heading,
      before: at(place).tokens[0] as Token,
      guards: branchesApart(definition, at(place)),
      forwards: [...forwards],
      takesDefaults: !announced.has(name),
    };
  }

  for (const [index, item] of items.entries()) {
    const { heading, braces } = item;
    const name = heading?.name?.text;
    yield heading && name && braces ? prototypeOf(index, heading, name) : undefined;
    if (name !== undefined && braces === undefined) announced.add(name);
    if (braces === "function") isInPreamble = false;
    if (isInPreamble && bringsUnknownNames(item)) preamble = index;
    for (const declared of namesDeclaredBy(item)) declarations.set(declared, index);
    for (const used of namesUsedBy(item)) if (!firstUses.has(used)) firstUses.set(used, index);
  }
}

/** Empties chosen values in the text of a settings file, and leaves every other character. */
import { visit as visitJson } from "jsonc-parser";
import { type AST, parseTOML } from "toml-eslint-parser";
import { isAlias, isMap, isScalar, isSeq, type Node, parseAllDocuments } from "yaml";
import { InputError } from "../files/input-error.ts";
import { MOST_YAML_DEPTH } from "../files/yaml-file.ts";
import { withPlainSpaces } from "../files/yaml-slips.ts";
import { javaSyntax } from "../properties/dialects/java.ts";
import { MOST_VALUES } from "../properties/dialects/yaml.ts";
import type { PathSegment } from "../properties/path.ts";

export type Chooser = (path: readonly PathSegment[]) => boolean;
/** The text is valid, and its lines end in `\n`. */
export type Blanker = (text: string, isChosen: Chooser, where: string) => string;

/** `ends` has the end of each value by its start. The line break that ends a block stays. */
function emptied(text: string, ends: ReadonlyMap<number, number>): string {
  let result = "";
  let offset = 0;
  for (const [start, end] of [...ends].sort(([a], [b]) => a - b)) {
    result += `${text.slice(offset, start)}""`;
    offset = text[end - 1] === "\n" ? end - 1 : end;
  }
  return result + text.slice(offset);
}

/** An alias is emptied at its anchor. Merged values that are overridden, and later documents, count too. */
export const blankYaml: Blanker = (text, isChosen, where) => {
  const ends = new Map<number, number>();
  const anchors = new Map<string, Node>();
  const targets = new Map<Node, Node | undefined>();
  let values = 0;

  function visit(node: unknown, path: PathSegment[], depth: number, isCopy: boolean): void {
    if (++values > MOST_VALUES || depth > MOST_YAML_DEPTH)
      throw new InputError(where, "has too many aliases to be searched for secrets; use fewer");
    if (isAlias(node)) {
      if (!isCopy) targets.set(node, anchors.get(node.source));
      visit(targets.get(node), path, depth + 1, true);
    }
    if (!isScalar(node) && !isSeq(node) && !isMap(node)) return;
    if (node.anchor !== undefined && !isCopy) anchors.set(node.anchor, node);
    if (isScalar(node)) {
      if ((node.value ?? "") !== "" && node.range && isChosen(path))
        ends.set(node.range[0], node.range[1]);
    } else if (isSeq(node)) {
      const isMerged = path.at(-1) === "<<";
      for (const [index, item] of node.items.entries())
        visit(item, isMerged ? path : [...path, index], depth + 1, isCopy);
    } else {
      const own = path.at(-1) === "<<" ? path.slice(0, -1) : path;
      for (const { key, value } of node.items) {
        visit(key, [], depth + 1, isCopy);
        const name = isAlias(key) ? targets.get(key) : key;
        visit(value, [...own, (isScalar(name) && name.source) || ""], depth + 1, isCopy);
      }
    }
  }

  for (const document of parseAllDocuments(withPlainSpaces(text), { uniqueKeys: false }))
    visit(document.contents, [], 0, false);
  return emptied(text, ends);
};

const blankJson: Blanker = (text, isChosen) => {
  const ends = new Map<number, number>();
  visitJson(text, {
    onLiteralValue(value, offset, length, _line, _column, path) {
      if (value !== null && isChosen(path())) ends.set(offset, offset + length);
    },
  });
  return emptied(text, ends);
};

const blankToml: Blanker = (text, isChosen) => {
  const ends = new Map<number, number>();

  function visit(
    node: AST.TOMLContentNode | AST.TOMLKeyValue | AST.TOMLTable,
    path: PathSegment[],
  ): void {
    if (node.type === "TOMLValue") {
      if (isChosen(path)) ends.set(...node.range);
    } else if (node.type === "TOMLArray") {
      for (const [index, element] of node.elements.entries()) visit(element, [...path, index]);
    } else if (node.type === "TOMLKeyValue") {
      const names = node.key.keys.map((part) => ("name" in part ? part.name : part.value));
      visit(node.value, [...path, ...names]);
    } else {
      for (const pair of node.body)
        visit(pair, node.type === "TOMLTable" ? node.resolvedKey : path);
    }
  }

  for (const node of parseTOML(text, { tomlVersion: "1.1" }).body[0].body) visit(node, []);
  return emptied(text, ends);
};

const blankJava: Blanker = (text, isChosen, where) => {
  const lines = text.split("\n");
  const kept: (string | undefined)[] = [...lines];
  for (const { key, line, column, continuations = [] } of javaSyntax.entries(lines, where)) {
    if (!isChosen([key])) continue;
    kept[line] =
      continuations.length > 0 ? `${javaSyntax.spellKey(key)}=` : lines[line]?.slice(0, column);
    for (const index of continuations) kept[index] = undefined;
  }
  return kept.filter((line) => line !== undefined).join("\n");
};

/** By the file's extension. */
export const BLANKERS: Readonly<Record<string, Blanker>> = {
  properties: blankJava,
  yaml: blankYaml,
  yml: blankYaml,
  toml: blankToml,
  json: blankJson,
};

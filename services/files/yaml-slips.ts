/** YAML that is pasted from a page or typed in another locale, and is valid with another meaning. */
import { isMap, isScalar, type Node, type Scalar, type YAMLMap, type YAMLSeq } from "yaml";
import { slipIn } from "./slips.ts";

export interface Slip {
  readonly offset: number;
  readonly cause: string;
}

const ODD_SPACES = /[\u00a0\u202f\u3000]/g;
const SPACE = String.raw`[ \u00a0\u202f\u3000]`;
const INDENT = `(?:${SPACE}|-)*`;
const KEY = String.raw`[\p{L}\w][\p{L}\w.@:/-]*${SPACE}*:${SPACE}+`;
const FLOW_BEFORE_QUOTES = String.raw`[[{][^"'\n]*`;
const END = `(?<!${SPACE})${SPACE}+(?=#${SPACE}|$)`;

const SPLIT_NUMBER =
  "a comma between digits splits the number here; write decimals with a point, and a space after a comma between items";
export const BACKSLASH =
  "between double quotes a backslash starts an escape; write a path with /, or in single quotes";

/** Text from a web page has no-break spaces where YAML needs plain ones. Every offset stays as it is. */
export function withPlainSpaces(text: string): string {
  if (text.search(ODD_SPACES) < 0) return text;
  const layout = new RegExp(`^${INDENT}(?:${KEY})?(?:${FLOW_BEFORE_QUOTES})?|${END}`, "gmu");
  return text.replace(layout, (part) => part.replace(ODD_SPACES, " "));
}

export function startOf(node: unknown): number {
  return (node as Node | null)?.range?.[0] ?? 0;
}

function slipInScalar(node: Scalar, text: string): string | undefined {
  if (node.type === "QUOTE_DOUBLE")
    return /^"[a-z]:\\[^\\]/i.test(text.slice(startOf(node), startOf(node) + 5))
      ? BACKSLASH
      : undefined;
  const cause = node.type === "PLAIN" ? slipIn(node.source ?? "") : undefined;
  return cause && `${cause}, or put it in straight quotes`;
}

/** `{ a: 21,5 }` has a key without a value. `[21,5]` is a list of two, unless its other commas have a space. */
function splitNumberIn(node: YAMLMap | YAMLSeq, text: string): number | undefined {
  const follows = (pattern: RegExp) => (start: number) =>
    pattern.test(text.slice(Math.max(0, start - 2), start + 1));
  const isSplit = follows(/^\d,\d/);
  if (isMap(node))
    return node.items.flatMap(({ key, value }) => (value ? [] : [startOf(key)])).find(isSplit);
  const starts = node.items.map(startOf);
  const hasOtherSeparator =
    starts.some(follows(/^, /)) ||
    node.items.some((item) => isScalar(item) && /^\d+; ?-?\d/.test(item.source ?? ""));
  return hasOtherSeparator ? starts.find(isSplit) : undefined;
}

/** In the node itself, and not in its children. `text` is the whole file. */
export function slipInNode(node: Scalar | YAMLMap | YAMLSeq, text: string): Slip | undefined {
  if (node.tag?.startsWith("!"))
    return { offset: startOf(node), cause: "a ! starts a tag; if this is text, put it in quotes" };
  if (isScalar(node)) {
    const cause = slipInScalar(node, text);
    return cause === undefined ? undefined : { offset: startOf(node), cause };
  }
  const offset = node.flow ? splitNumberIn(node, text) : undefined;
  return offset === undefined ? undefined : { offset, cause: SPLIT_NUMBER };
}

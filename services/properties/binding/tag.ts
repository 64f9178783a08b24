/** A tag names a field's key, default and splitter: `${key:=default}>>splitter`. */
import { parsePath } from "../path.ts";
import { PropertyError } from "../property-error.ts";
import { closingBrace, splitReference } from "../references.ts";

export interface Tag {
  /** Below the parent's key. `.` and `ROOT` are the parent's key itself; `-` and "" are no key. */
  readonly key: string;
  readonly default?: string | undefined;
  readonly splitter?: string | undefined;
}

export const PARENT_KEYS: readonly string[] = [".", "ROOT"];
export const NO_KEYS: readonly string[] = ["-", ""];

/** A bare key is a tag too. `||` may stand for `>>`. */
export function parseTag(tag: string): Tag {
  const refuse = (message: string): never => {
    throw new PropertyError({ key: tag, origin: undefined, message });
  };
  const text = tag.includes("${") ? tag : `\${${tag}}`;
  const end = text.startsWith("${") ? closingBrace(text, 0) : -1;
  const rest = /^(?:(?:>>|\|\|)(.+))?$/.exec(text.slice(end + 1));
  if (end < 0 || rest === null)
    return refuse(`a tag is written \${key}, \${key:=default} or \${key:=default}>>splitter`);
  const { key, fallback } = splitReference(text.slice(2, end));
  const path = key === "" || key === "." ? [] : parsePath(key);
  return typeof path === "string"
    ? refuse(path)
    : { key, default: fallback, splitter: rest[1]?.trim() };
}

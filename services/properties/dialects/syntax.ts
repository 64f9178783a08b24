/** What the dialects share: each says how lines become entries, and how one entry is spelled. */
import { checkSize } from "../decode.ts";
import type { Property } from "../property.ts";
import { PropertyError, type PropertyIssue } from "../property-error.ts";
import { PropertyMap } from "../property-map.ts";

export interface Dialect<Options = never> {
  /** Origins are `where:line`. Throws a `PropertyError` at the first bad line. */
  read(text: string, where: string, options?: Options): PropertyMap;
  /** Throws a `PropertyError` that lists whatever would not read back the same. */
  write(properties: Iterable<Property>, options?: Options): string;
}

export interface Entry {
  readonly key: string;
  value: string;
  /** The index of its first line. */
  readonly line: number;
  /** Where the value starts in that line. */
  readonly column: number;
  /** The indexes of its other lines. */
  readonly continuations?: number[];
}

export interface Syntax {
  /** What cannot be written, and what to do about it. */
  readonly restriction: string;
  entries(lines: readonly string[], where: string): Iterable<Entry>;
  spellKey(key: string): string;
  spellValue(value: string): string;
}

export function lineError(where: string, index: number, message: string): PropertyError {
  return new PropertyError({ key: undefined, origin: `${where}:${index + 1}`, message });
}

export function linesOf(text: string): string[] {
  const unmarked = text.startsWith("\uFEFF") ? text.slice(1) : text;
  return unmarked.split(text.includes("\r") ? /\r\n?|\n/ : "\n");
}

/** Whether `text`, saved in a file, gives this property and no other. */
export function readsAs(syntax: Syntax, text: string, { key, value }: Property): boolean {
  if (/[\0\p{Surrogate}]/u.test(text)) return false;
  try {
    const [entry, ...others] = syntax.entries(linesOf(text), "");
    return entry?.key === key && entry.value === value && others.length === 0;
  } catch (error) {
    if (error instanceof PropertyError) return false;
    throw error;
  }
}

export function spell(syntax: Syntax, properties: Iterable<Property>): string[] {
  const issues: PropertyIssue[] = [];
  const texts = Array.from(properties, (property) => {
    const { key, value, origin } = property;
    const text = `${syntax.spellKey(key)}=${syntax.spellValue(value)}`;
    if (!readsAs(syntax, text, property)) issues.push({ key, origin, message: syntax.restriction });
    return text;
  });
  if (issues.length > 0) throw new PropertyError(issues);
  return texts;
}

export function defineDialect<Options = never>(
  syntaxFor: (options?: Options) => Syntax,
): Dialect<Options> {
  return {
    read(text, where, options): PropertyMap {
      checkSize(text.length, where);
      const map = new PropertyMap();
      const file = `${where}:`;
      for (const { key, value, line } of syntaxFor(options).entries(linesOf(text), where))
        map.set(key, value, file + (line + 1));
      return map;
    },
    write: (properties, options) => [...spell(syntaxFor(options), properties), ""].join("\n"),
  };
}

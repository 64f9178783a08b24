import { visit } from "jsonc-parser";
import { parseJson } from "../../files/json-file.ts";
import { joinPath, type PathSegment } from "../path.ts";
import type { Property } from "../property.ts";
import { PropertyError } from "../property-error.ts";
import { Outline } from "./outline.ts";

export function readJson(text: string, where: string): Property[] {
  // This checks syntax and depth. Its values will not do: numbers have lost their written form.
  parseJson(text, where);
  const outline = new Outline(where);
  const put = (path: PathSegment[], value: unknown, line: number): void => {
    const earlier = outline.put(path, value, line + 1);
    if (earlier === undefined) return;
    throw new PropertyError({
      key: joinPath(path),
      origin: `${where}:${line + 1}`,
      message: `is already set on line ${earlier}; remove one of them`,
    });
  };
  visit(text, {
    onObjectBegin: (_offset, _length, line, _column, path) => put(path(), new Map(), line),
    onArrayBegin: (_offset, _length, line, _column, path) => put(path(), [], line),
    onLiteralValue: (value, offset, length, line, _column, path) =>
      put(path(), typeof value === "number" ? text.slice(offset, offset + length) : value, line),
  });
  return outline.properties();
}

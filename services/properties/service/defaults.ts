/** An app's defaults file. People type it, so it is read as strictly as app.yaml is. */
import { extname } from "node:path";
import { slipIn } from "../../files/slips.ts";
import { readTextFile } from "../../files/text-file.ts";
import { MOST_PROPERTY_BYTES } from "../decode.ts";
import type { Property } from "../property.ts";
import { errorListing, type PropertyIssue } from "../property-error.ts";
import { parseProperties } from "../readers.ts";

/** In Java's syntax, which has no quotes. */
function issuesOf({ key, value, origin }: Property): PropertyIssue[] {
  const slip = /^(["']).*\1$|[ \t\u00a0]$/s.test(value)
    ? "quotes around it and spaces after it would be part of this value; remove them"
    : slipIn(value);
  return slip ? [{ key, origin, message: `${slip}, or set it in app.yaml, in quotes` }] : [];
}

export function readDefaults(path: string): Property[] {
  const type = extname(path);
  const properties = [...parseProperties(readTextFile(path, MOST_PROPERTY_BYTES), type, path)];
  const issues = type === ".properties" ? properties.flatMap(issuesOf) : [];
  if (issues.length > 0) throw errorListing(issues);
  return properties;
}

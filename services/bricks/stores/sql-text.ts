/** Catches what the library passes over in silence: a second statement, and too few or too many values. */
import { refuse } from "./arguments.ts";
import type { Sql } from "./sql.ts";

const MOST_CHARACTERS = 1_000_000;
const QUOTED_OR_COMMENT = /'[^']*'?|"[^"]*"?|`[^`]*`?|\[[^\]]*\]?|--[^\n]*|\/\*.*?(?:\*\/|$)/gs;
const TRIGGER = /^(?:EXPLAIN\s+)?CREATE\s+(?:TEMP\w*\s+)?TRIGGER\b/i;

/** Without its comments, and with `_` for whatever is in quotes. */
function skeletonOf({ text, values }: Sql): string {
  if (text.length > MOST_CHARACTERS || text.includes("\0"))
    refuse("SQL", `${MOST_CHARACTERS} characters at most, without NUL`, text);
  const skeleton = text.replace(QUOTED_OR_COMMENT, (found) => (/^[-/]/.test(found) ? " " : " _ "));
  if (/\?\d|[:@#]|(?<![\w\P{ASCII}])\$/u.test(skeleton))
    refuse("SQL", "written with a plain ? for each value", text);
  const places = skeleton.split("?").length - 1;
  if (places !== values.length)
    refuse(`SQL with ${values.length} values`, "written with as many ?, outside quotes", text);
  return skeleton.trim();
}

export function checkFragment(fragment: Sql): string {
  if (skeletonOf(fragment).includes(";")) refuse("a condition", "without ;", fragment.text);
  return fragment.text;
}

export function checkStatement(statement: Sql): string {
  const skeleton = skeletonOf(statement);
  const parts = skeleton.split(";").filter((part) => part.trim() !== "");
  const count = TRIGGER.test(skeleton)
    ? parts.length - parts.findIndex((part) => /^END$/i.test(part.trim()))
    : parts.length;
  if (count !== 1 || skeleton.startsWith(";"))
    refuse("SQL", "one statement (transaction takes several)", statement.text);
  if (/^(BEGIN|COMMIT|END|ROLLBACK|SAVEPOINT|RELEASE)\b/i.test(skeleton))
    refuse("SQL", "without BEGIN, COMMIT and the like (use transaction)", statement.text);
  return statement.text;
}

import { parseDecimal } from "../../files/decimal.ts";
import { suggest } from "../../files/nearest.ts";
import type { Parameter, Value } from "./parameter.ts";

const DECIMAL_COMMA = /^[+-]?\d*,\d+$/;
const GROUPED = /^[+-]?[1-9]\d{0,2}\.000$/;
const TRUTHS = new Map([
  ["true", true],
  ["1", true],
  ["false", false],
  ["0", false],
]);

/** A fault reads on from the parameter's name. */
type Reading = { value: Value; fault?: undefined } | { value?: undefined; fault: string };

function readNumber(text: string, isWhole: boolean): Reading {
  if (isWhole && GROUPED.test(text))
    return { fault: `has a point in ${text} that may mark decimals or thousands; leave it out` };
  const value = parseDecimal(text) ?? Number.NaN;
  if (isWhole ? Number.isSafeInteger(value) : Number.isFinite(value)) return { value };
  const fault = `must be a ${isWhole ? "whole " : ""}number, not ${JSON.stringify(text)}`;
  if (!DECIMAL_COMMA.test(text)) return { fault };
  return { fault: `${fault}; write a point for a decimal comma, and nothing between thousands` };
}

/** Defaults, conditions and settings all may spell a number or a truth as text. */
export function readValue(
  { type, valid }: Pick<Parameter, "type" | "valid">,
  given: Value,
): Reading {
  const text = String(given);
  switch (type) {
    case "int":
    case "float":
      return readNumber(text.trim(), type === "int");
    case "boolean":
    case "flag": {
      const value = TRUTHS.get(text.trim().toLowerCase());
      if (value !== undefined) return { value };
      return { fault: `must be true or false, not ${JSON.stringify(text)}` };
    }
    case "select": {
      const choices = valid.map(({ value }) => value);
      if (choices.includes(text)) return { value: text };
      return { fault: `cannot be ${JSON.stringify(text)}; ${suggest(text, choices)}` };
    }
    default:
      return { value: text };
  }
}

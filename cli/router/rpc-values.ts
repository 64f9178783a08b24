/** RPC values on a command line and in its output: JSON, with a few forms for what JSON lacks. */
import { InputError } from "../../services/files/input-error.ts";
import { float32 } from "../../services/router/encode-value.ts";

function revive(_key: string, value: unknown): unknown {
  const { $bin: hex, $int: digits, $float: float } = (value ?? {}) as Record<string, unknown>;
  if (
    Number.isInteger(value) &&
    !Number.isSafeInteger(value) &&
    Math.abs(value as number) <= 2 ** 64
  )
    throw new InputError(
      String(value),
      'JSON may have rounded this number; write it as {"$int":"digits"}',
    );
  if (typeof digits === "string" && /^-?\d{1,20}$/.test(digits)) return BigInt(digits);
  if (typeof float === "string" && /^(NaN|-?Infinity)$/.test(float)) return Number(float);
  if (hex === undefined) return value;
  if (typeof hex === "string" && /^([\da-f]{2})*$/i.test(hex)) return Buffer.from(hex, "hex");
  throw new InputError(
    "$bin",
    `${JSON.stringify(hex)} is not pairs of hexadecimal digits, such as "00ff"`,
  );
}

/** A word that is no JSON is text, unless it starts as JSON does: then a quote was probably lost to the shell. */
export function parseValue(word: string): unknown {
  if (/^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?f$/.test(word)) return float32(Number.parseFloat(word));
  if (/^--?[a-z]/i.test(word))
    throw new InputError(word, `there is no such option; for text, write '"${word}"'`);
  if (/^-?[1-9]\d{15,}$/.test(word)) return BigInt(word);
  try {
    return JSON.parse(word, revive);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (!/^[[{"]/.test(word)) return word;
    throw new InputError(
      word,
      `this is not JSON; put single quotes around it, as in '{"key":1}' or '"[text]"'`,
    );
  }
}

export function formatValue(value: unknown): string {
  return JSON.stringify(
    value,
    function (this: Record<string, unknown>, key: string, item: unknown): unknown {
      const original = this[key];
      if (original instanceof Uint8Array) return { $bin: Buffer.from(original).toString("hex") };
      if (typeof item === "number" && !Number.isFinite(item)) return { $float: String(item) };
      return typeof item === "bigint" ? { $int: String(item) } : item;
    },
  );
}

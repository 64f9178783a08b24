export const DECIMAL: RegExp = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/** Unlike `Number`, gives nothing for "", "0x10" or "Infinity", and takes a typeset minus. Too large a number is infinite. */
export function parseDecimal(text: string): number | undefined {
  const plain = text.replace(/^[\u2212\u2013]/, "-");
  return DECIMAL.test(plain) ? Number(plain) : undefined;
}

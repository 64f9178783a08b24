/** Text that is not Unicode. Only Western Europe's code page is read, and most others show by what it makes of them. */

/** The bytes from 0x80 to 0x9F. Node's own decoder takes them for ISO-8859-1's controls. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Nobody types these. */
const RARE = "\x80-\x9fƒˆ˜‹›†‡¤¦¨¯¸";
const PUNCTUATION = "«»“”„…";
const ACCENTED = "À-ÿ";
/** Where Central Europe's code page has letters. */
const SYMBOLS = "¡¢£¥¬³¶¹¼½¾¿‚";

const SIGNS_OF_ANOTHER: readonly string[] = [
  `[${RARE}]`,
  `[^ -~\\s${PUNCTUATION}]{3}`,
  `(?<!\\p{L})[${ACCENTED}]{2}(?!\\p{L})`,
  `\\p{L}[${SYMBOLS}]\\p{L}`,
];
let foreign: RegExp | undefined;

export const OTHER_CODE_PAGE =
  "this line is neither UTF-8 nor Western European (Cyrillic, Shift-JIS or another code page?); save the file as UTF-8";

/** `text` has been read as ISO-8859-1, to which Windows-1252 adds the euro sign and some punctuation. */
export function asWindows1252(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

/** Ends every line with `\n`. */
export function decodeWestern(bytes: Buffer): string {
  return asWindows1252(bytes.toString("latin1")).replace(/\r\n?/g, "\n");
}

/** Of text from `decodeWestern`. A code page that has letters in the same places, as for Czech or Turkish, can pass. */
export function looksWestern(text: string): boolean {
  foreign ??= new RegExp(SIGNS_OF_ANOTHER.join("|"), "u");
  return !foreign.test(text);
}

/** The syntax of boards.txt and platform.txt: `key=value`, trimmed, with no escapes. */
import { type Dialect, defineDialect, type Entry, lineError, type Syntax } from "./syntax.ts";

export interface ArduinoOptions {
  /** `key.<osSuffix>` is read as `key`. This system's by default; with `false`, keys stay whole. */
  readonly osSuffix?: string | false;
}

const OS_SUFFIXES: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "macosx",
  sunos: "solaris",
  win32: "windows",
};

export const hostOsSuffix: string = OS_SUFFIXES[process.platform] ?? process.platform;

export function arduinoSyntax({ osSuffix = hostOsSuffix }: ArduinoOptions = {}): Syntax {
  const ending = `.${osSuffix}`;
  return {
    restriction: `Arduino's syntax cannot hold a line break, white space at either end, or a key that has =${osSuffix ? `, ends in ${ending}` : ""} or starts with #; change it, or use Java's syntax`,
    spellKey: (key) => key,
    spellValue: (value) => value,
    *entries(lines, where): Iterable<Entry> {
      for (const [line, text] of lines.entries()) {
        const start = text.trimStart();
        if (start === "" || start.startsWith("#")) continue;
        const separator = text.indexOf("=");
        if (separator < 0)
          throw lineError(
            where,
            line,
            "this line has no =; write key=value, or # before a comment",
          );
        const name = text.slice(0, separator).trim();
        const key = osSuffix && name.endsWith(ending) ? name.slice(0, -ending.length) : name;
        const rest = text.slice(separator + 1).trimStart();
        yield { key, value: rest.trimEnd(), line, column: text.length - rest.length };
      }
    },
  };
}

export const arduino: Dialect<ArduinoOptions> = defineDialect(arduinoSyntax);

/** What a setting is, and the kinds that there are. */

import { parseDuration } from "../kernel/duration-text.ts";
import { InputError } from "../services/files/input-error.ts";

export interface Setting<Value> {
  /** As in `--help`: `--seed <n>`, or `--virtual-time` for a switch. */
  readonly flags: string;
  readonly help: string;
  /** Finishes the sentence "it must be ...". */
  readonly expected: string;
  /** Gives nothing for text that is no such value. */
  parse(text: string): Value | undefined;
  /** In a config file, a relative path starts at that file's folder. */
  isPath?(text: string): boolean;
  /** It is never printed. */
  readonly isSecret?: boolean;
  /** What its flag also switches on, by the names in its table. Its variable and its key do not. */
  readonly implies?: Readonly<Record<string, true>>;
}

export type Settings = Readonly<Record<string, Setting<unknown>>>;
export type ValuesOf<Table extends Settings> = {
  readonly [Name in keyof Table]: ReturnType<Table[Name]["parse"]>;
};

const SWITCH: Readonly<Record<string, boolean>> = {
  true: true,
  yes: true,
  on: true,
  1: true,
  false: false,
  no: false,
  off: false,
  0: false,
};

export const setting = {
  toggle: (flags: string, help: string): Setting<boolean> => ({
    flags,
    help,
    expected: "true or false",
    parse: (text) =>
      Object.hasOwn(SWITCH, text.toLowerCase()) ? SWITCH[text.toLowerCase()] : undefined,
  }),
  path: (flags: string, help: string): Setting<string> => ({
    flags,
    help,
    expected: "a path",
    parse: (text) => text || undefined,
    isPath: () => true,
  }),
  text: (flags: string, help: string): Setting<string> => ({
    flags,
    help,
    expected: "text",
    parse: (text) => text,
  }),
  choice: <const Choice extends string>(
    flags: string,
    help: string,
    ...choices: Choice[]
  ): Setting<Choice> => ({
    flags,
    help,
    expected: choices.join(" or "),
    parse: (text) => choices.find((choice) => choice === text),
  }),
  integer: (flags: string, help: string): Setting<number> => ({
    flags,
    help,
    expected: "a whole number",
    parse: (text) => (/^-?\d{1,15}$/.test(text) ? Number(text) : undefined),
  }),
  count: (flags: string, help: string): Setting<number> => ({
    flags,
    help,
    expected: "a whole number above 0",
    parse: (text) => (/^\d{1,15}$/.test(text) && Number(text)) || undefined,
  }),
  port: (flags: string, help: string): Setting<number> => ({
    flags,
    help,
    expected: "a number from 0 to 65535",
    parse: (text) => (/^\d{1,5}$/.test(text) && Number(text) < 65_536 ? Number(text) : undefined),
  }),
  list: (flags: string, help: string): Setting<string[]> => ({
    flags,
    help: `${help}, with commas between them`,
    expected: "a list, with commas between its items",
    parse: (text) => text.split(/\s*,\s*/).filter(Boolean),
  }),
  positive: (flags: string, help: string): Setting<number> => ({
    flags,
    help,
    expected: "a number above 0, with a point before its decimals",
    parse: (text) => (/^\d{0,15}\.?\d+$/.test(text) && Number(text)) || undefined,
  }),
  /** In milliseconds. */
  duration: (flags: string, help: string): Setting<number> => ({
    flags,
    help,
    expected: "a time with its unit, such as 500ms, 10s or 1h",
    parse: parseDuration,
  }),
};

/** The flag's name, which is also the key in a config file. */
export function keyOf({ flags }: Setting<unknown>): string {
  return /--([\w-]+)/.exec(flags)?.[1] ?? flags;
}

export function parseSetting<Value>(
  definition: Setting<Value>,
  text: string,
  where: string,
): Value {
  const value = definition.parse(text.trim());
  if (value !== undefined) return value;
  throw new InputError(
    where,
    `${JSON.stringify(text)} will not do; it must be ${definition.expected}`,
  );
}

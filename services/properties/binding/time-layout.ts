/** Reads a time by a Go layout: the moment `Mon Jan 2 15:04:05 MST 2006`, written the way that the text is. */

const MONTHS =
  "January February March April May June July August September October November December".split(
    " ",
  );
const WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");
const short = (names: string[]): string[] => names.map((name) => name.slice(0, 3));

const DEFAULT_LAYOUTS = [
  "2006-01-02T15:04:05Z07:00",
  "2006-01-02 15:04:05Z07:00",
  "2006-01-02 15:04:05 -0700",
  "2006-01-02T15:04:05",
  "2006-01-02 15:04:05",
  "2006-01-02",
];

type Part =
  | "year"
  | "shortYear"
  | "month"
  | "weekday"
  | "day"
  | "yearDay"
  | "hour"
  | "hour12"
  | "half"
  | "minute"
  | "second"
  | "zone";

/** A fraction may always follow the seconds, so the layout's own is part of that element. */
const FRACTION = "(?:[.,]\\d{1,9})?";

/** Where one begins as another does, the longer comes first. */
const ELEMENTS: readonly (readonly [inLayout: RegExp, Part, inText: string])[] = [
  [/January/y, "month", MONTHS.join("|")],
  [/Jan(?![a-z])/y, "month", short(MONTHS).join("|")],
  [/Monday/y, "weekday", WEEKDAYS.join("|")],
  [/Mon(?![a-z])/y, "weekday", short(WEEKDAYS).join("|")],
  [/MST/y, "zone", "[a-z]{3,5}"],
  [/2006/y, "year", "\\d{4}"],
  [/002/y, "yearDay", "\\d{3}"],
  [/__2/y, "yearDay", " {0,2}\\d{1,3}"],
  [/_2(?!006)/y, "day", " ?\\d\\d?"],
  [/15/y, "hour", "\\d\\d?"],
  [/01/y, "month", "\\d\\d"],
  [/02/y, "day", "\\d\\d"],
  [/03/y, "hour12", "\\d\\d"],
  [/04/y, "minute", "\\d\\d"],
  [/05([.,](0+|9+)(?!\d))?/y, "second", `\\d\\d${FRACTION}`],
  [/06/y, "shortYear", "\\d\\d"],
  [/1/y, "month", "\\d\\d?"],
  [/2/y, "day", "\\d\\d?"],
  [/3/y, "hour12", "\\d\\d?"],
  [/4/y, "minute", "\\d\\d?"],
  [/5([.,](0+|9+)(?!\d))?/y, "second", `\\d\\d?${FRACTION}`],
  [/PM|pm/y, "half", "[ap]m"],
  [/[Z-]07(:?00){0,2}/y, "zone", "Z|[+-](?:[01]\\d|2[0-4])(?::?[0-5]\\d){0,2}"],
];

function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}

function partsOf(text: string, layout: string): Partial<Record<Part, string>> | undefined {
  const parts: Partial<Record<Part, string>> = {};
  let offset = 0;
  for (let at = 0; at < layout.length; ) {
    const [inLayout = / +|./sy, part, inText] =
      ELEMENTS.find(([pattern]) => matchAt(pattern, layout, at)) ?? [];
    const element = matchAt(inLayout, layout, at) as string;
    let found: string | undefined;
    if (inText !== undefined) found = matchAt(new RegExp(inText, "iy"), text, offset);
    else if (element.startsWith(" ")) found = matchAt(/ +/y, text, offset);
    else if (text[offset] === element) found = element;
    if (found === undefined) return undefined;
    if (part !== undefined) parts[part] = found;
    at += element.length;
    offset += found.length;
  }
  return offset === text.length ? parts : undefined;
}

function secondsEast(zone: string): number {
  if (/^(Z|UTC|GMT)$/i.test(zone)) return 0;
  const [hours, minutes = 0, seconds = 0] = zone.match(/\d\d/g)?.map(Number) ?? [];
  if (hours === undefined)
    throw new Error(
      "expected UTC, GMT or an offset such as +0100, as other zone names are ambiguous",
    );
  return (zone.startsWith("-") ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

function dateOf(parts: Partial<Record<Part, string>>): Date {
  const {
    shortYear,
    yearDay,
    hour12,
    half,
    month: monthText = "1",
    second: secondText = "0",
  } = parts;
  const century = Number(shortYear) < 69 ? 2000 : 1900;
  const year = shortYear === undefined ? Number(parts.year ?? 0) : century + Number(shortYear);
  const month =
    Number(monthText) ||
    MONTHS.findIndex((name) => name.toLowerCase().startsWith(monthText.toLowerCase())) + 1;
  const clock = Number(hour12 ?? parts.hour ?? 0);
  const hour = half === undefined || clock > 12 ? clock : (clock % 12) + (/p/i.test(half) ? 12 : 0);
  const minute = Number(parts.minute ?? 0);
  const [second, fraction = ""] = secondText.split(/[.,]/);

  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, Number(yearDay ?? parts.day ?? 1));
  const isDay =
    date.getUTCFullYear() === year && (yearDay !== undefined || date.getUTCMonth() === month - 1);
  if (!isDay || clock > (hour12 === undefined ? 23 : 12) || minute > 59 || Number(second) > 59)
    throw new Error("expected a day and a time that exist");
  const millis = Number(fraction.padEnd(3, "0").slice(0, 3));
  date.setUTCHours(hour, minute, Number(second) - secondsEast(parts.zone ?? "Z"), millis);
  return date;
}

/** In UTC, unless the text has a zone. */
export function toDate(text: string, layout?: string): Date {
  for (const candidate of layout === undefined ? DEFAULT_LAYOUTS : [layout]) {
    const parts = partsOf(text.trim(), candidate);
    if (parts !== undefined) return dateOf(parts);
  }
  throw new Error(
    `expected a time written like ${layout ?? "2006-01-02, 2006-01-02 15:04:05 or 2006-01-02T15:04:05+01:00"}`,
  );
}

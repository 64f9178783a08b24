/** From the output of GCC, Clang and their linkers to a few lines that point into the user's files. */
import { InputError, inputErrorOf } from "../../../services/files/input-error.ts";

const MOST_ERRORS = 5;
const PLACE = /^(?:In file included from | +from |\S*ld: )?(\/.*?:\d+)[:,]/;
const ERROR = /^\/.*?:\d+(?::\d+)?: (?:fatal )?error: (.*)/;
const LINK_ERROR = /(undefined reference to|multiple definition of) [`'](.*?)'/;
const MISSING_HEADER = /^(?:(.*): No such file or directory|'(.*)' file not found)$/;
/** Where a template was asked for. GCC says so before the error, and Clang after it. */
const REQUEST = /required from|requested here|^In file included from |^ +from /;

function explain(cause: string): string {
  const header = MISSING_HEADER.exec(cause)?.slice(1).join("");
  return header === undefined
    ? cause
    : `no library here has ${header}; put that library in a folder and pass --libraries FOLDER, or write sim/mcu.ts to stand in for the sketch`;
}

/** `failure` is said if the output names no error. */
export function errorOf(lines: readonly string[], blamed: string, failure: string): InputError {
  const errors: { place: string; cause: string }[] = [];
  const isOwn = (place: string): boolean => place.startsWith(`${blamed}/`);
  let request: string | undefined;
  for (const line of lines) {
    const place = PLACE.exec(line)?.[1] ?? blamed;
    const [, cause] = ERROR.exec(line) ?? [];
    const [unlinked, , symbol = ""] = LINK_ERROR.exec(line) ?? [];
    const last = errors.at(-1);
    if (cause !== undefined) {
      const isPassedOn = request !== undefined && !isOwn(place);
      const origin = isPassedOn && !cause.startsWith("static assert") ? ` (in ${place})` : "";
      errors.push({
        place: isPassedOn ? (request as string) : place,
        cause: explain(cause) + origin,
      });
    } else if (unlinked !== undefined) {
      const isEntry = /^(setup|loop)(\(\))?$/.test(symbol);
      errors.push({
        place: isOwn(place) ? place : blamed,
        cause: isEntry ? `a sketch must define void ${symbol.replace("()", "")}()` : unlinked,
      });
    } else if (line.includes(": In instantiation of")) {
      request = undefined;
    } else if (REQUEST.test(line) && isOwn(place)) {
      if (!line.includes("requested here")) request = place;
      else if (last !== undefined && !isOwn(last.place)) last.place = place;
    }
  }
  const messages = new Set(errors.map(({ place, cause }) => `${place}: ${cause}`));
  if (messages.size > 0) return inputErrorOf([...messages].slice(0, MOST_ERRORS));
  const output = lines.slice(-MOST_ERRORS);
  return new InputError(blamed, [`the compiler failed: ${failure}`, ...output].join("\n"));
}

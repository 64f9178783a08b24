/** Arduino's `{key}` markers. A value is scanned once, however often it is used. */
import type { Property } from "./property.ts";
import { PropertyError } from "./property-error.ts";

const MOST_EXPANDED_LENGTH = 4 * 1024 * 1024;
const MOST_EXPANSION_DEPTH = 64;
/** Braces around more than this are plain text, which keeps nested braces linear. */
const MOST_MARKER_LENGTH = 512;

export interface Substitution {
  readonly property: Property;
  /** Its value, with the markers in that replaced. */
  readonly expanded: string;
  /** 0 if it was first met in the text itself, 1 if in a value that the text uses, and so on. */
  readonly depth: number;
}

export interface Expansion {
  readonly text: string;
  /** Each key that was used, after the keys that its value uses. */
  readonly substitutions: ReadonlyMap<string, Substitution>;
  /** The names of the markers that stayed. */
  readonly missing: ReadonlySet<string>;
}

function cycleError(cycle: readonly Property[], start: Property): PropertyError {
  const steps = cycle.map(({ key, origin }) => (origin ? `{${key}} (${origin})` : `{${key}}`));
  const message = `refers to itself: ${steps.join(" -> ")} -> {${start.key}}; remove one of these references`;
  return new PropertyError({ key: start.key, origin: start.origin, message });
}

export function expand(text: string, properties: ReadonlyMap<string, Property>): Expansion {
  const substitutions = new Map<string, Substitution>();
  const missing = new Set<string>();
  const chain: Property[] = [];

  function refuse(message: string): never {
    throw new PropertyError({ key: chain.at(-1)?.key, origin: chain.at(-1)?.origin, message });
  }

  function join(left: string, right: string): string {
    if (left.length + right.length > MOST_EXPANDED_LENGTH)
      refuse(`expands past the limit of ${MOST_EXPANDED_LENGTH} characters; use fewer references`);
    return left + right;
  }

  function substitute(property: Property): string {
    if (chain.includes(property)) throw cycleError(chain.slice(chain.indexOf(property)), property);
    if (chain.length === MOST_EXPANSION_DEPTH)
      refuse(`references go more than ${MOST_EXPANSION_DEPTH} keys deep; shorten the chain`);
    chain.push(property);
    const { value, isLiteral } = property;
    const expanded = isLiteral || !value.includes("{") ? value : scan(value);
    chain.pop();
    substitutions.set(property.key, { property, expanded, depth: chain.length });
    return expanded;
  }

  function replacementOf(name: string): string {
    if (name.length > MOST_MARKER_LENGTH) return `{${name}}`;
    const known = substitutions.get(name);
    if (known !== undefined) return known.expanded;
    const property = properties.get(name);
    if (property !== undefined) return substitute(property);
    if (name !== "" && !name.includes("{")) missing.add(name);
    return `{${name}}`;
  }

  function scan(source: string): string {
    const beforeOpenBraces: string[] = [];
    let result = "";
    let copied = 0;
    for (let at = 0; at < source.length; at++) {
      const isOpening = source[at] === "{";
      if (!isOpening && (source[at] !== "}" || beforeOpenBraces.length === 0)) continue;
      result = join(result, source.slice(copied, at));
      copied = at + 1;
      if (isOpening) beforeOpenBraces.push(result);
      result = isOpening ? "" : join(beforeOpenBraces.pop() ?? "", replacementOf(result));
    }
    result = join(result, source.slice(copied));
    while (beforeOpenBraces.length > 0) result = join(`${beforeOpenBraces.pop()}{`, result);
    return result;
  }

  return { text: scan(text), substitutions, missing };
}

/** Deletes each shortest `{...}` that has something in it, within a line. */
export function deleteUnexpanded(text: string): string {
  // An unclosed brace takes the rest of its line, so that no character is searched twice.
  return text.replace(/\{[^\n][^}\n]*(\})?/g, (marker, closing) => (closing ? "" : marker));
}

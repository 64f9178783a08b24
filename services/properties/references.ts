/** Resolves `${key}` and `${key:=default}`. */
import { formatSize } from "../files/sizes.ts";
import type { Property } from "./property.ts";
import { PropertyError } from "./property-error.ts";
import type { PropertyTree } from "./tree.ts";

const MOST_REFERENCE_DEPTH = 64;
const MOST_RESOLVED_LENGTH: number = 1024 * 1024;

const OPENING = "${";
const TOO_DEEP = `references are nested more than ${MOST_REFERENCE_DEPTH} deep; shorten the chain`;

interface Resolved {
  readonly text: string;
  /** Of the references behind it. Kept so that the limit holds in whichever order keys are read. */
  readonly depth: number;
}

/** Where the reference that opens at `start` closes, or -1. A bare `{` does not count. */
export function closingBrace(text: string, start: number): number {
  let open = 0;
  for (let offset = start; offset < text.length; offset++) {
    if (text.startsWith(OPENING, offset)) open++;
    else if (text[offset] === "}" && --open === 0) return offset;
  }
  return -1;
}

/** Takes apart what stands between the braces. */
export function splitReference(inside: string): { key: string; fallback: string | undefined } {
  const split = inside.indexOf(":=");
  if (split < 0) return { key: inside, fallback: undefined };
  return { key: inside.slice(0, split), fallback: inside.slice(split + 2) };
}

/** Resolves each property once, so it is good only until the tree changes. */
export class References {
  readonly #tree: PropertyTree;
  readonly #referredTo: Set<Property> | undefined;
  readonly #resolved = new Map<Property, Resolved>();
  /** The properties that are being resolved, the outermost first. */
  readonly #chain: Property[] = [];

  /** `referredTo` collects the properties that references lead to. */
  constructor(tree: PropertyTree, referredTo?: Set<Property>) {
    this.#tree = tree;
    this.#referredTo = referredTo;
  }

  inText(text: string): string {
    return this.#expand(text, 0).text;
  }

  inProperty(property: Property): string {
    return this.#resolve(property, 0).text;
  }

  #resolve(property: Property, level: number): Resolved {
    if (property.isLiteral || !property.value.includes(OPENING))
      return { text: property.value, depth: 0 };
    const known = this.#resolved.get(property);
    if (known !== undefined) return known;
    if (this.#chain.includes(property)) {
      const cycle = [...this.#chain.slice(this.#chain.indexOf(property)), property];
      throw this.#error(
        `references form a cycle: ${cycle.map(({ key }) => key).join(" -> ")}; give one of them a value`,
      );
    }
    this.#chain.push(property);
    try {
      const resolved = this.#expand(property.value, level);
      this.#resolved.set(property, resolved);
      return resolved;
    } finally {
      this.#chain.pop();
    }
  }

  #expand(source: string, level: number): Resolved {
    let text = "";
    let depth = 0;
    let offset = 0;
    for (let start = source.indexOf(OPENING); start >= 0; start = source.indexOf(OPENING, offset)) {
      if (level >= MOST_REFERENCE_DEPTH) throw this.#error(TOO_DEEP);
      const end = closingBrace(source, start);
      if (end < 0) throw this.#error(`a ${OPENING} is never closed; add the }`);
      const part = this.#follow(source.slice(start + OPENING.length, end), level + 1);
      depth = Math.max(depth, part.depth + 1);
      if (level + depth > MOST_REFERENCE_DEPTH) throw this.#error(TOO_DEEP);
      text += source.slice(offset, start) + part.text;
      offset = end + 1;
      if (text.length > MOST_RESOLVED_LENGTH)
        throw this.#error(
          `grows past ${formatSize(MOST_RESOLVED_LENGTH)} as its references are resolved; use fewer`,
        );
    }
    return { text: text + source.slice(offset), depth };
  }

  #follow(inside: string, level: number): Resolved {
    const { key, fallback } = splitReference(inside);
    const node = key === "" ? undefined : this.#tree.find(key);
    if (node?.kind === "value") {
      this.#referredTo?.add(node.property);
      return this.#resolve(node.property, level);
    }
    if (node !== undefined)
      throw this.#error(
        `\${${key}} is a ${node.kind}; refer to one of its values, such as ${node.property.key}`,
      );
    if (fallback !== undefined) return this.#expand(fallback, level);
    throw this.#error(`\${${key}} is not set; set it, or give a default: \${${key}:=value}`);
  }

  /** Blames the property in whose value the reference stands. */
  #error(message: string): PropertyError {
    const property = this.#chain.at(-1);
    return new PropertyError({ key: property?.key, origin: property?.origin, message });
  }
}

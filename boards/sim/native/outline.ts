/** Cuts a sketch into what stands at its top level: declarations and directives. */
import { InputError } from "../../../services/files/input-error.ts";
import { type Heading, readHeading } from "./heading.ts";
import { nesting, type Token, wordsOf } from "./tokens.ts";

const MOST_CONDITIONS = 256;

/** From an `#if` to its `#endif`, as indexes of items. */
interface Conditional {
  readonly opensAt: number;
  endsBefore: number;
  /** Of brackets, at the `#if`. Each branch starts from it. */
  readonly depth: number;
}

export interface Branch {
  readonly conditional: Conditional;
  /** The `#if`, and each `#elif` or `#else` up to its own. */
  readonly directives: readonly Token[];
}

export interface Item {
  readonly tokens: Token[];
  /** Those that its start is in, the outermost first. */
  readonly branches: readonly Branch[];
  heading?: Heading | undefined;
  /** Known from its first `{` on. */
  braces?: "function" | "scope" | "data";
}

function isSwitchedOff({ directives }: Branch): boolean {
  return /^#\s*(el)?if\s+(0|false)\s*$/.test(directives.at(-1)?.text ?? "");
}

export class Outline {
  readonly items: Item[] = [];
  #open: Item | undefined;
  #depth = 0;
  #branches: readonly Branch[] = [];
  #isSwitchedOff = false;
  #hasColon = false;

  /** Throws an `InputError` past the limit on conditions. Any other mistake is for the compiler to name. */
  add(token: Token): void {
    if (token.kind === "directive") this.#addDirective(token);
    else if (!this.#isSwitchedOff) this.#addCode(token);
  }

  #begin(): Item {
    const item = { tokens: [], branches: this.#branches };
    this.items.push(item);
    this.#hasColon = false;
    return item;
  }

  #addCode(token: Token): void {
    this.#open ??= this.#begin();
    const item = this.#open;
    const { text } = token;
    if (this.#depth === 0 && item.braces === undefined) {
      const last = item.tokens.at(-1);
      if (text === ":" && last?.text === ")") this.#hasColon = true;
      const initialisesMember = this.#hasColon && last?.kind === "name";
      if (text === ";" || (text === "{" && !initialisesMember)) {
        item.heading = readHeading(item.tokens);
        const isScope =
          last?.text === '"C"' || item.tokens.some(({ text }) => text === "namespace");
        if (text === "{") item.braces = item.heading ? "function" : isScope ? "scope" : "data";
      }
    }
    // A table of numbers says nothing about names, and is most of a large sketch.
    const isTable = item.braces === "data" && (token.kind === "literal" || text === ",");
    if (!isTable || this.#depth === 0) item.tokens.push(token);
    this.#depth = Math.max(0, this.#depth + nesting(token));
    const endsWithBrace = item.braces === "function" || item.braces === "scope";
    if (this.#depth === 0 && text === (endsWithBrace ? "}" : ";")) this.#open = undefined;
  }

  #addDirective(token: Token): void {
    (this.#open ?? this.#begin()).tokens.push(token);
    const [keyword = ""] = wordsOf(token);
    const [outer, inner] = [this.#branches.slice(0, -1), this.#branches.at(-1)];
    if (keyword.startsWith("if")) {
      const opensAt = this.items.length - 1;
      const conditional = { opensAt, endsBefore: Infinity, depth: this.#depth };
      this.#branches = [...this.#branches, { conditional, directives: [token] }];
    } else if (inner !== undefined && keyword.startsWith("el")) {
      this.#branches = [...outer, { ...inner, directives: [...inner.directives, token] }];
      if (this.#depth > 0 && inner.conditional.depth === 0) this.#open = undefined;
      this.#depth = inner.conditional.depth;
    } else if (inner !== undefined && keyword === "endif") {
      inner.conditional.endsBefore = this.items.length;
      this.#branches = outer;
    }
    this.#isSwitchedOff = this.#branches.some(isSwitchedOff);
    if (
      this.#branches.reduce((sum, { directives }) => sum + directives.length, 0) > MOST_CONDITIONS
    )
      throw new InputError(
        `${token.file.path}:${token.line}`,
        `this is under more than ${MOST_CONDITIONS} conditions; move it to a .cpp file`,
      );
  }
}

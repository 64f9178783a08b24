/** Walks a schema and the tree side by side, to gather the value that the schema will decode. */
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import type { Arrays, AST, Objects } from "effect/SchemaAST";
import * as SchemaParser from "effect/SchemaParser";
import { messageOf } from "../../files/input-error.ts";
import { childKey, type PathSegment } from "../path.ts";
import { PropertyError } from "../property-error.ts";
import type { References } from "../references.ts";
import { convert, recipeOf, split } from "./convert.ts";
import type { FieldOptions, TextFormat } from "./field.ts";
import { below, childrenOf, itemsOf, type Place, placesNamed } from "./place.ts";
import { converters, registered } from "./registry.ts";
import { isNested, shapeOf } from "./shape.ts";
import { NO_KEYS, PARENT_KEYS } from "./tag.ts";

/** A place, and what stands in for a value of its own: a default, or an item of an inline list. */
interface Source extends Place {
  readonly text?: string | undefined;
  /** How often that text has been split. A recursive schema would never stop. */
  readonly splits?: number | undefined;
}

/** A part of the gathered value, and where it is from. */
export interface Finding extends Source {
  /** Undefined if nothing is set. */
  readonly value?: unknown;
  readonly parts?: ReadonlyMap<PropertyKey, Finding> | undefined;
  /** Why it has no usable value. */
  readonly problem?: string | PropertyError | undefined;
  readonly isSecret?: boolean | undefined;
  /** It takes only the keys that it names. */
  readonly isStruct?: boolean | undefined;
}

const MOST_SPLITS = 4;

const isSet = ({ node, text }: Source): boolean => node !== undefined || text !== undefined;

function isSound({ problem, parts }: Finding): boolean {
  return problem === undefined && [...(parts?.values() ?? [])].every(isSound);
}

function fits(ast: AST, { value }: Finding): boolean {
  return Result.isSuccess(
    SchemaParser.decodeUnknownResult(Schema.make<Schema.Codec<unknown>>(ast))(value),
  );
}

function objectOf(parts: ReadonlyMap<PropertyKey, Finding>): object {
  const entries = Array.from(parts, ([name, { value }]) => [name, value] as const);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

export class Gatherer {
  readonly #references: References;

  constructor(references: References) {
    this.#references = references;
  }

  /** Finds a field below its parent, by its tag or else by its name. */
  field(ast: AST, parent: Place, name: string, inherited: FieldOptions): Finding {
    const { options: own, isOptional } = shapeOf(ast);
    const options = { ...inherited, ...own };
    const { key = name } = options;
    const isParent = PARENT_KEYS.includes(options.key ?? "");
    let places: [Place, ...Place[]];
    if (isParent) places = [parent];
    else if (NO_KEYS.includes(key)) places = [{ key: childKey(parent.key, name), node: undefined }];
    else places = options.key === undefined ? placesNamed(parent, name) : [below(parent, key)];

    const [place, rival] = places;
    if (rival !== undefined) {
      const origin = rival.node?.property.origin;
      return {
        ...place,
        problem: `is also spelled ${rival.key}${origin ? ` at ${origin}` : ""}; keep one of them`,
      };
    }
    if (place.node !== undefined) return this.#gather(ast, place, options);
    if (options.default === undefined)
      return isOptional ? place : this.#gather(ast, place, options);
    return this.#attempt(ast, place, () =>
      this.#gather(
        ast,
        { ...place, text: this.#references.inText(options.default as string) },
        options,
      ),
    );
  }

  #attempt(ast: AST, source: Source, gather: () => Finding): Finding {
    let finding: Finding;
    try {
      finding = gather();
    } catch (error) {
      finding = { ...source, problem: error instanceof PropertyError ? error : messageOf(error) };
    }
    return shapeOf(ast).isSecret ? { ...finding, isSecret: true } : finding;
  }

  #gather(ast: AST, source: Source, inherited: FieldOptions): Finding {
    return this.#attempt(ast, source, () => {
      const { input, identifiers, members, options: own } = shapeOf(ast);
      const options = { ...inherited, ...own };
      const converter = options.converter ?? identifiers.find((name) => converters.has(name));
      if (converter !== undefined && isSet(source) && source.node?.children === undefined)
        return {
          ...source,
          value: registered(converters, "converter", converter)(this.#text(source)),
        };
      if (input._tag === "Union") return this.#union(members, source, options);
      if (input._tag === "Objects") return this.#object(input, source, options);
      if (!isSet(source)) return source;
      if (input._tag === "Arrays") return this.#list(input, source, options);
      if (input._tag === "Unknown" || input._tag === "Any") return this.#anything(source);
      const recipe = input._tag === "Declaration" ? recipeOf(input) : undefined;
      if (recipe === undefined)
        return { ...source, value: convert(input, this.#text(source), options) };
      const finding = this.#gather(recipe.ingredients, source, options);
      return { ...finding, value: isSound(finding) ? recipe.make(finding.value) : undefined };
    });
  }

  #text({ node, text }: Source): string {
    if (text !== undefined || node === undefined) return text ?? "";
    if (node.kind !== "value")
      throw new Error(`expected one value, but ${node.property.key} makes it a ${node.kind}`);
    return this.#references.inProperty(node.property);
  }

  #object(ast: Objects, source: Source, { separator, timeFormat }: TextFormat): Finding {
    if (source.node?.kind !== "map" && (source.node?.kind === "list" || this.#text(source) !== ""))
      throw new Error(
        `expected keys below it, not a ${source.node?.kind === "list" ? "list" : "value"}`,
      );
    const format = { separator, timeFormat };
    const parts = new Map<PropertyKey, Finding>();
    for (const { name, type } of ast.propertySignatures)
      parts.set(name, this.field(type, source, String(name), format));

    const [entries] = ast.indexSignatures;
    if (entries !== undefined) {
      const taken = new Set(Array.from(parts.values(), ({ node }) => node));
      const isFlat = !isNested(entries.type);
      const addEntries = (place: Place, prefix: string): void => {
        for (const [segment, child] of childrenOf(place)) {
          const name = childKey(prefix, segment);
          if (taken.has(child.node) || parts.has(name)) continue;
          if (isFlat && child.node?.kind === "map") addEntries(child, name);
          else parts.set(name, this.#gather(entries.type, child, format));
        }
      };
      addEntries(source, "");
    }
    return { ...source, value: objectOf(parts), parts, isStruct: entries === undefined };
  }

  #list({ elements, rest }: Arrays, source: Source, options: FieldOptions): Finding {
    const splits = (source.splits ?? 0) + 1;
    if (splits > MOST_SPLITS) throw new Error(`inline lists nest at most ${MOST_SPLITS} deep`);
    const items: Source[] =
      source.node?.children === undefined
        ? split(this.#text(source), options).map((text, index) => ({
            key: childKey(source.key, index),
            node: source.node,
            text,
            splits,
          }))
        : itemsOf(source);
    const format = { separator: options.separator, timeFormat: options.timeFormat };
    const findings = items.map((item, index) => {
      const type = elements[index] ?? rest[Math.max(0, index - items.length + rest.length)];
      return type === undefined ? this.#anything(item) : this.#gather(type, item, format);
    });
    return {
      ...source,
      value: findings.map(({ value }) => value),
      parts: new Map(findings.entries()),
    };
  }

  #anything(source: Source): Finding {
    if (source.node?.children === undefined) return { ...source, value: this.#text(source) };
    const isList = source.node.kind === "list";
    const children: [PathSegment, Place][] = isList
      ? [...itemsOf(source).entries()]
      : childrenOf(source);
    const parts = new Map(
      children.map(([segment, child]) => [segment, this.#gather(Schema.Unknown.ast, child, {})]),
    );
    return {
      ...source,
      value: isList ? Array.from(parts.values(), ({ value }) => value) : objectOf(parts),
      parts,
    };
  }

  /** Takes the first member that the text fits, or else the likeliest, for the schema to say what is wrong. */
  #union(members: readonly AST[], source: Source, options: FieldOptions): Finding {
    const isNullable = members.some((member) => shapeOf(member).input._tag === "Null");
    if (!isSet(source) && isNullable) return { ...source, value: null };
    if (members.length === 1) return this.#gather(members[0] as AST, source, options);
    if (!isSet(source)) return source;
    const named = members.filter((member) => this.#hasLiteralsOf(member, source));
    const findings: Finding[] = [];
    for (const member of named.length > 0 ? named : members) {
      const finding = this.#gather(member, source, options);
      if (isSound(finding) && fits(member, finding)) return finding;
      if (shapeOf(member).input._tag !== "Null") findings.push(finding);
    }
    return findings.find(({ problem }) => problem === undefined) ?? findings[0] ?? source;
  }

  /** False for a struct that a field such as `kind` rules out. */
  #hasLiteralsOf(member: AST, source: Source): boolean {
    const { input } = shapeOf(member);
    if (input._tag !== "Objects") return true;
    return input.propertySignatures.every(({ name, type }) => {
      if (shapeOf(type).input._tag !== "Literal") return true;
      const finding = this.field(type, source, String(name), {});
      return finding.value === undefined ? shapeOf(type).isOptional : fits(type, finding);
    });
  }
}

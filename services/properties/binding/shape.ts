/** What binding needs to know of a schema. It goes by tags alone, as the schema may come from another copy of Effect. */
import type { AST, Check } from "effect/SchemaAST";
import { FIELD_ANNOTATION, type FieldOptions } from "./field.ts";

export interface Shape {
  /** What the schema takes in, before its transformations. */
  readonly input: AST;
  readonly options: FieldOptions;
  readonly identifiers: readonly string[];
  readonly isOptional: boolean;
  readonly isSecret: boolean;
  /** Those of a union, with nested unions opened and without `undefined`. */
  readonly members: readonly AST[];
}

type Annotations = Readonly<Record<string, unknown>> | undefined;

const shapes = new WeakMap<AST, Shape>();

/** The name of one of Effect's own declarations, such as `Duration`. */
export function builtInName(ast: AST): string | undefined {
  const { id } = (ast.annotations?.representation ?? {}) as { id?: string };
  return id?.replace("effect/schema/", "");
}

/** From the decoded side to the encoded one. */
function stagesOf(ast: AST): AST[] {
  if (ast.encoding !== undefined) return [ast, ...ast.encoding.flatMap(({ to }) => stagesOf(to))];
  return ast._tag === "Suspend" ? [ast, ...stagesOf(ast.thunk())] : [ast];
}

function annotationsOf({
  annotations,
  checks = [],
}: {
  annotations: Annotations;
  checks?: readonly Check<never>[] | undefined;
}): Annotations[] {
  return [annotations, ...checks.flatMap(annotationsOf)];
}

function describe(ast: AST): Shape {
  const stages = stagesOf(ast);
  const input = stages.at(-1) as AST;
  const members = (input._tag === "Union" ? input.types : [])
    .flatMap((type) =>
      type._tag === "Union" && !type.encoding && !type.checks && !type.annotations
        ? shapeOf(type).members
        : [type],
    )
    .filter((type) => shapeOf(type).input._tag !== "Undefined");
  const values = members.map(shapeOf).filter((member) => member.input._tag !== "Null");
  const annotations = stages.toReversed().flatMap(annotationsOf);
  return {
    input,
    members,
    // `optional(field(...))` means what `field(optional(...))` does.
    options: Object.assign(
      {},
      values.length === 1 ? values[0]?.options : {},
      ...annotations.map((each) => each?.[FIELD_ANNOTATION]),
    ),
    identifiers: annotations.flatMap((each) =>
      typeof each?.identifier === "string" ? [each.identifier] : [],
    ),
    isOptional: stages.findLast((stage) => stage.context)?.context?.isOptional ?? false,
    isSecret:
      stages.some((stage) => builtInName(stage) === "Redacted") ||
      values.some(({ isSecret }) => isSecret),
  };
}

export function shapeOf(ast: AST): Shape {
  const shape = shapes.get(ast) ?? describe(ast);
  shapes.set(ast, shape);
  return shape;
}

/** Whether it can be made of several keys. */
export function isNested(ast: AST): boolean {
  const { input, members } = shapeOf(ast);
  const parts = input._tag === "Declaration" ? input.typeParameters : members;
  const isCollection =
    input._tag === "Declaration" && parts.length > 0 && builtInName(input) !== "Redacted";
  return (
    isCollection ||
    ["Objects", "Arrays", "Unknown", "Any"].includes(input._tag) ||
    parts.some(isNested)
  );
}

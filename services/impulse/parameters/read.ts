/** Reads parameters.json: a bare list, a DSP block's groups, or a list under a block's type. */
import * as v from "valibot";
import type { Document, KeyPath } from "../../files/document.ts";
import {
  byValue,
  check,
  choice,
  type Field,
  flag,
  integer,
  list,
  openMap,
  text,
} from "../../files/fields.ts";
import { InputError } from "../../files/input-error.ts";
import { readJsonFile } from "../../files/json-file.ts";
import { BLOCK_TYPES, type Block, PARAMETER_TYPES, type Parameter } from "./parameter.ts";
import { checkReferences } from "./references.ts";
import { readValue } from "./values.ts";

const MOST_BYTES = 2 ** 20;
const MOST_PARAMETERS = 1000;
const MOST_VERSIONS = 1000;

const bareOption = v.pipe(
  text,
  v.transform((value) => ({ label: value, value })),
);
const labelledOption = openMap({ label: text, value: text });
const option = byValue(
  (input) => (typeof input === "object" ? labelledOption : bareOption),
  [bareOption, labelledOption],
);

const item = openMap({
  param: v.pipe(text, v.regex(/^\S+$/, "must be a name without spaces")),
  name: v.nullish(text),
  type: choice(...PARAMETER_TYPES),
  value: v.nullish(text, ""),
  help: v.nullish(text),
  valid: v.nullish(list(option), []),
  optional: v.nullish(flag, false),
  readonly: v.nullish(flag, false),
  allowEmpty: v.nullish(flag, false),
  showIf: v.nullish(openMap({ parameter: text, operator: choice("eq", "neq"), value: text })),
  showForImplementationVersion: v.nullish(list(integer(0, MOST_VERSIONS))),
});

const group = openMap({ group: v.nullish(text), items: list(v.unknown()) });

const header = openMap({
  version: v.nullish(v.literal(1, "must be 1, the only version that brezza reads")),
  type: v.nullish(choice(...BLOCK_TYPES)),
  info: v.nullish(
    openMap({
      title: v.nullish(text),
      name: v.nullish(text),
      description: v.nullish(text),
      latestImplementationVersion: v.nullish(integer(1, MOST_VERSIONS)),
    }),
  ),
  parameters: v.nullish(list(v.unknown())),
});

/** An item of the file, and the way to it. */
interface Place {
  readonly value: unknown;
  readonly keys: KeyPath;
  readonly group?: string;
}

function checkAt<Output>(
  document: Document,
  { value, keys }: Place,
  schema: Field<Output>,
): Output {
  return check({ value, locate: (below) => document.locate([...keys, ...below]) }, schema);
}

function isGroup(value: unknown): boolean {
  return typeof value === "object" && value !== null && ("items" in value || "group" in value);
}

function placesOf(document: Document, members: readonly unknown[], above: KeyPath): Place[] {
  return members.flatMap((value, index): Place[] => {
    const keys = [...above, index];
    if (!isGroup(value)) return [{ value, keys }];
    const { group: name, items } = checkAt(document, { value, keys }, group);
    return items.map((value, at) => ({
      value,
      keys: [...keys, "items", at],
      group: name ?? undefined,
    }));
  });
}

function parameterAt(document: Document, place: Place): Parameter {
  const { name, value, help, showIf, showForImplementationVersion, ...rest } = checkAt(
    document,
    place,
    item,
  );
  const refusal = (key: string, cause: string): InputError =>
    new InputError(document.locate([...place.keys, key]), cause);
  if (rest.type === "select" && rest.valid.length === 0)
    throw refusal("valid", `${rest.param} is a select without choices; list them under "valid"`);
  const reading = value === "" || rest.type === "secret" ? undefined : readValue(rest, value);
  if (reading?.fault) throw refusal("value", `the default of ${rest.param} ${reading.fault}`);
  return {
    ...rest,
    name: name ?? rest.param,
    value: reading?.value ?? (rest.type === "boolean" || rest.type === "flag" ? false : undefined),
    help: help ?? undefined,
    group: place.group,
    showIf: showIf ?? undefined,
    showForImplementationVersion: showForImplementationVersion ?? undefined,
  };
}

export function blockOf(document: Document): Block {
  const isBare = Array.isArray(document.value);
  const {
    type,
    info,
    parameters: members,
  } = check(isBare ? { ...document, value: { parameters: document.value } } : document, header);
  if (!members && !type)
    throw new InputError(
      document.locate([]),
      'is no parameters file: it needs a list "parameters"',
    );
  const places = placesOf(document, members ?? [], isBare ? [] : ["parameters"]);
  if (places.length > MOST_PARAMETERS)
    throw new InputError(
      document.locate([]),
      `has more than ${MOST_PARAMETERS} parameters; remove some`,
    );

  const parameters = places.map((place) => parameterAt(document, place));
  checkReferences(parameters, (parameter, key, cause) => {
    const keys = places[parameters.indexOf(parameter)]?.keys ?? [];
    throw new InputError(document.locate([...keys, key]), cause);
  });
  return {
    type: type ?? (members?.some(isGroup) ? "dsp" : undefined),
    title: info?.title ?? info?.name ?? undefined,
    name: info?.name ?? info?.title ?? undefined,
    description: info?.description ?? undefined,
    latestImplementationVersion: info?.latestImplementationVersion ?? 1,
    parameters,
  };
}

export function readParameters(path: string): Block {
  return blockOf(readJsonFile(path, MOST_BYTES));
}

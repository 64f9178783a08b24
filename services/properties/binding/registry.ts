/** The splitters, converters and validators that fields name. A later one replaces an earlier one of its name. */
import { suggest } from "../../files/nearest.ts";

export type Splitter = (text: string) => readonly string[];
/** Gives what the field's schema decodes, or throws an error that says what it expected. */
export type Converter = (text: string) => unknown;
/** Sees the decoded value. Gives true, false or what is wrong. */
export type Validator<Value> = (value: Value) => boolean | string;

export const splitters = new Map<string, Splitter>();
export const converters = new Map<string, Converter>();
export const validators = new Map<string, Validator<never>>();

export function registerSplitter(name: string, split: Splitter): void {
  splitters.set(name, split);
}

/** It serves the fields that name it, and every schema with this identifier, such as a class. */
export function registerConverter(name: string, convert: Converter): void {
  converters.set(name, convert);
}

export function registerValidator<Value>(name: string, validate: Validator<Value>): void {
  validators.set(name, validate);
}

export function registered<Entry>(
  entries: ReadonlyMap<string, Entry>,
  kind: string,
  name: string,
): Entry {
  const entry = entries.get(name);
  if (entry !== undefined) return entry;
  throw new Error(`no ${kind} "${name}" is registered; ${suggest(name, [...entries.keys()])}`);
}

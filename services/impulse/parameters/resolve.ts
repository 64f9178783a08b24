/** From a block's defaults and a user's settings to the values that count. */
import { InputError } from "../../files/input-error.ts";
import { suggest } from "../../files/nearest.ts";
import type { Block, Parameter, Value } from "./parameter.ts";
import { readValue } from "./values.ts";

/** Stands for a secret's value, so that a result is safe to print. */
const MASK = "********";

function existsIn(version: number, { showForImplementationVersion }: Parameter): boolean {
  return showForImplementationVersion?.includes(version) ?? true;
}

/** Of a parameter's declarations, the one for this version, or else any. */
function declarationsFor(block: Block, version: number): Map<string, Parameter> {
  const declarations = new Map<string, Parameter>();
  for (const parameter of block.parameters) {
    if (existsIn(version, parameter) || !declarations.has(parameter.param))
      declarations.set(parameter.param, parameter);
  }
  return declarations;
}

function settingOf(parameter: Parameter, given: Value, where: string): Value | undefined {
  const { value, fault } = given === "" ? {} : readValue(parameter, given);
  if (fault) throw new InputError(where, `${parameter.param} ${fault}`);
  if (parameter.readonly && value !== parameter.value)
    throw new InputError(where, `${parameter.param} is read-only; leave it out`);
  return value;
}

/**
 * What would show a parameter that a `showIf` hides: the first step, if there are several.
 * One that this version lacks still decides by its default, as `analysis-type` does for `fft-length`.
 */
function unmetCondition(
  { showIf }: Parameter,
  declarations: ReadonlyMap<string, Parameter>,
  values: ReadonlyMap<string, Value | undefined>,
): string | undefined {
  const decider = showIf && declarations.get(showIf.parameter);
  if (!decider) return undefined;
  const wanted = readValue(decider, showIf.value).value ?? showIf.value;
  const isEqual = (values.get(decider.param) ?? "") === wanted;
  const earlier = unmetCondition(decider, declarations, values);
  if (earlier || isEqual === (showIf.operator === "eq")) return earlier;
  return `${decider.param} is ${showIf.operator === "eq" ? "" : "not "}${JSON.stringify(wanted)}`;
}

/**
 * The value of each parameter that is shown, in the block's order. An empty one that is optional is
 * left out, as is an empty secret; any other secret is masked. `where` names the settings in errors.
 */
export function resolveParameters(
  block: Block,
  given: Readonly<Record<string, Value>>,
  options: { readonly where: string; readonly version?: number },
): Record<string, Value> {
  const latest = block.latestImplementationVersion;
  const { where, version = latest } = options;
  if (!Number.isInteger(version) || version < 1 || version > latest)
    throw new InputError(
      where,
      `there is no implementation version ${version}; choose from 1 to ${latest}`,
    );

  const declarations = declarationsFor(block, version);
  const values = new Map([...declarations].map(([param, { value }]) => [param, value]));
  for (const [param, value] of Object.entries(given)) {
    const parameter = declarations.get(param);
    if (!parameter)
      throw new InputError(
        where,
        `${param} is no parameter; ${suggest(param, [...declarations.keys()])}`,
      );
    if (!existsIn(version, parameter)) {
      const versions = block.parameters.flatMap((other) =>
        other.param === param ? (other.showForImplementationVersion ?? []) : [],
      );
      throw new InputError(
        where,
        `${param} is for implementation version ${versions.join(" or ")}, and this is ${version}; leave it out`,
      );
    }
    values.set(param, settingOf(parameter, value, where));
  }

  const resolved = new Map<string, Value>();
  const missing: string[] = [];
  for (const [param, parameter] of declarations) {
    const condition = unmetCondition(parameter, declarations, values);
    if (condition && Object.hasOwn(given, param))
      throw new InputError(
        where,
        `${param} counts only when ${condition}; set that too, or leave it out`,
      );
    if (condition || !existsIn(version, parameter)) continue;
    const { type, allowEmpty, optional, readonly } = parameter;
    const value = values.get(param) ?? (allowEmpty && type === "string" ? "" : undefined);
    if (value !== undefined) resolved.set(param, type === "secret" ? MASK : value);
    else if (!optional && !readonly && type !== "secret") missing.push(param);
  }
  if (missing.length > 0)
    throw new InputError(
      where,
      `there is no value for ${missing.join(", ")}; set ${missing.length > 1 ? "them" : "it"}`,
    );
  return Object.fromEntries(resolved);
}

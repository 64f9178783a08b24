/** What must hold between the parameters of one block. */
import { suggest } from "../../files/nearest.ts";
import type { Parameter } from "./parameter.ts";

type Refuse = (parameter: Parameter, key: string, cause: string) => never;

function refuseDuplicates(namesakes: readonly Parameter[], refuse: Refuse): void {
  const taken = new Set<number>();
  for (const [index, parameter] of namesakes.entries()) {
    const versions = parameter.showForImplementationVersion;
    const isApart =
      namesakes[0]?.showForImplementationVersion &&
      versions?.every((version) => !taken.has(version));
    if (index > 0 && !isApart)
      refuse(parameter, "param", `${parameter.param} is declared twice; rename or remove one`);
    for (const version of versions ?? []) taken.add(version);
  }
}

/** No name is declared twice, and every chain of `showIf` has an end. */
export function checkReferences(parameters: readonly Parameter[], refuse: Refuse): void {
  const byParam = new Map<string, Parameter[]>(parameters.map(({ param }) => [param, []]));
  for (const parameter of parameters) byParam.get(parameter.param)?.push(parameter);
  for (const namesakes of byParam.values()) refuseDuplicates(namesakes, refuse);

  const sound = new Set<Parameter>();
  const trail: Parameter[] = [];
  const follow = (parameter: Parameter): void => {
    if (!parameter.showIf || sound.has(parameter)) return;
    if (trail.includes(parameter)) {
      const circle = [...trail.slice(trail.indexOf(parameter)), parameter].map(
        ({ param }) => param,
      );
      refuse(parameter, "showIf", `showIf goes in a circle (${circle.join(", ")}); remove one`);
    }
    const target = parameter.showIf.parameter;
    const deciders =
      byParam.get(target) ??
      refuse(
        parameter,
        "showIf",
        `showIf names ${target}, which is no parameter; ${suggest(target, [...byParam.keys()])}`,
      );
    trail.push(parameter);
    deciders.forEach(follow);
    trail.pop();
    sound.add(parameter);
  };
  parameters.forEach(follow);
}

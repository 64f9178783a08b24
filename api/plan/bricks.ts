/** What an app's bricks ask of the runtime, and bring to the app. */
import type { BrickSetup } from "../../services/bricks/brick.ts";
import { problemsOf } from "../../services/bricks/definitions/checks.ts";
import {
  type AppPort,
  portsOf,
  type ResolvedBrick,
  resolveBricks,
  secretsOf,
  variablesOf,
} from "../../services/bricks/definitions/resolve.ts";
import { kindOf } from "../../services/bricks/models/kinds.ts";
import { PROVIDED_BRICKS } from "../../services/bricks/provided.ts";
import { inputErrorOf } from "../../services/files/input-error.ts";
import { suggest } from "../../services/files/nearest.ts";
import { type App, PYTHON_ENTRY, TYPESCRIPT_ENTRY } from "../../services/manifest/app-folder.ts";
import type { System } from "../system.ts";

export interface BrickNeeds {
  readonly variables: Readonly<Record<string, string>>;
  readonly ports: readonly AppPort[];
  /** Of those that its TypeScript may use. */
  readonly setups: readonly BrickSetup[];
  /** The services that those bring. */
  readonly uses: readonly string[];
  readonly warnings: readonly string[];
}

/** Arduino's library has every brick's code, but not the containers that some need. brezza stands in for those that serve a model over HTTP. */
function lackOf(app: App, { id, definition }: ResolvedBrick): string | undefined {
  if (definition?.path !== undefined) return undefined;
  const ours = PROVIDED_BRICKS.map((brick) => brick.id);
  if (!app.has(PYTHON_ENTRY))
    return ours.includes(id)
      ? undefined
      : `brezza does not provide the brick ${id}; ${suggest(id, ours)}`;
  if (definition === undefined)
    return `brezza does not know the brick ${id}, so it works only if the Python library has it whole`;
  return definition.requiresContainer && kindOf(id)?.runner === undefined
    ? `for Python, ${id} needs a container, and brezza starts none`
    : undefined;
}

/** Rejects with one `InputError` for all that is missing. */
export async function brickNeeds({ board, supervisor }: System, app: App): Promise<BrickNeeds> {
  const { bricks, warnings } = resolveBricks(app);
  supervisor.secrets.set(`${app.folder}/bricks`, secretsOf(bricks));
  const startsWithApp = !app.has(PYTHON_ENTRY);
  const provided = (app.has(TYPESCRIPT_ENTRY) ? bricks : []).flatMap(
    ({ id, definition, variables, model, where }) => {
      const brick = PROVIDED_BRICKS.find(
        (each) => each.id === id && definition?.path === undefined,
      );
      return brick === undefined
        ? []
        : [{ brick, where, setup: { id, folder: app.path, variables, model, startsWithApp } }];
    },
  );

  const problems = problemsOf(app, bricks, { board: board.appLabName });
  for (const { brick, setup, where } of startsWithApp ? provided : [])
    problems.push(
      ...((await brick.check?.(setup)) ?? []).map((problem) => `${where}: ${brick.id}: ${problem}`),
    );
  if (problems.length > 0) throw inputErrorOf(problems);

  const lacks = bricks.flatMap((brick) => {
    const lack = lackOf(app, brick);
    return lack === undefined ? [] : [`${brick.where}: ${lack}`];
  });
  return {
    variables: variablesOf(bricks),
    ports: portsOf(app, bricks),
    setups: provided.map(({ setup }) => setup),
    uses: provided.flatMap(({ brick }) => brick.uses ?? []),
    warnings: [...warnings, ...lacks],
  };
}

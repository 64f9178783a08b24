/** What an app's bricks ask of the runtime, and bring to the app. */
import { problemsOf } from "../services/bricks/definitions/checks.ts";
import {
  type AppPort,
  portsOf,
  resolveBricks,
  secretsOf,
  variablesOf,
} from "../services/bricks/definitions/resolve.ts";
import { InputError } from "../services/files/input-error.ts";
import type { App } from "../services/manifest/app-folder.ts";
import type { System } from "./system.ts";

export interface BrickNeeds {
  readonly variables: Readonly<Record<string, string>>;
  readonly ports: readonly AppPort[];
  readonly warnings: readonly string[];
}

/** Throws one `InputError` for all that is missing. */
export function brickNeeds({ board, supervisor }: System, app: App): BrickNeeds {
  const { bricks, warnings } = resolveBricks(app);
  supervisor.secrets.set(`${app.folder}/bricks`, secretsOf(bricks));
  const problems = problemsOf(app, bricks, { board: board.appLabName });
  if (problems.length > 0) throw InputError.of(problems);
  return { variables: variablesOf(bricks), ports: portsOf(app, bricks), warnings };
}

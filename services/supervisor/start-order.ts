/** `after:` as an order of starting, which is also the reverse order of stopping. */
import { suggest } from "../files/nearest.ts";
import type { App } from "../manifest/app-folder.ts";

export interface StartOrder {
  /** Each app behind those that it names, and otherwise as given. */
  readonly ordered: readonly App[];
  /** For each app that can never start, the reason. */
  readonly stuck: ReadonlyMap<App, string>;
}

/** `others` are the names of apps that exist but are not among `apps`, such as broken ones. */
export function startOrder(apps: readonly App[], others: readonly string[]): StartOrder {
  const byName = new Map(apps.map((app) => [app.folder, app]));
  const placed = new Set<App>();
  const stuck = new Map<App, string>();
  const path: App[] = [];
  const at = (app: App): string => app.locate(["brezza", "after"]);

  const visit = (app: App): void => {
    if (placed.has(app)) return;
    if (path.includes(app)) {
      const cycle = path.slice(path.indexOf(app));
      const names = [...cycle, app].map(({ folder }) => folder).join(" -> ");
      for (const member of cycle)
        stuck.set(
          member,
          `${at(member)}: after makes a cycle, ${names}; remove one of these links`,
        );
      return;
    }
    path.push(app);
    for (const name of app.manifest.brezza.after) {
      const first = byName.get(name);
      if (first !== undefined) visit(first);
      else if (!others.includes(name)) {
        const known = [...byName.keys(), ...others].filter((other) => other !== app.folder);
        stuck.set(
          app,
          `${at(app)}: after names "${name}", which is not among the apps being run; ${suggest(name, known)}`,
        );
      }
    }
    path.pop();
    placed.add(app);
  };
  for (const app of apps) visit(app);
  return { ordered: [...placed], stuck };
}

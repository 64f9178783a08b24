/** Takes apps from their folders to the supervisor: the first time, and again when their files change. */
import { basename } from "node:path";
import * as Effect from "effect/Effect";
import { stopEsbuild } from "../services/bundler/esbuild.ts";
import { InputError, inputErrorOf, messageOf } from "../services/files/input-error.ts";
import { type App, loadApp } from "../services/manifest/app-folder.ts";
import { variablePrefix } from "../services/properties/service/app-layers.ts";
import { SharedObjects } from "../services/supervisor/shared-objects.ts";
import { startOrder } from "../services/supervisor/start-order.ts";
import { AppWatcher } from "../services/supervisor/watcher.ts";
import { type PlannedApp, planApp } from "./plan/app.ts";
import { selectApps } from "./select-apps.ts";
import type { System } from "./system.ts";

/** Runs a step in the kernel, unless the runtime is shutting down. */
export type InKernel = (step: () => Effect.Effect<void>) => Promise<void>;

async function orInputError<Result>(
  action: () => Result | Promise<Result>,
): Promise<Result | InputError> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

export class Launcher {
  readonly #system: System;
  readonly #inKernel: InKernel;
  readonly #shared: SharedObjects;
  /** By name: the version of each app that was started last. */
  readonly #launched = new Map<
    string,
    { readonly app: App; readonly plan: PlannedApp; readonly at: number }
  >();
  readonly #paths = new Map<string, string>();
  readonly #watchers = new Map<string, AppWatcher>();
  /** By name: what is wrong with an app's files now, so that it is said once. */
  readonly #complaints = new Map<string, string>();
  #starting: Promise<void> = Promise.resolve();
  #isClosed = false;

  constructor(system: System, inKernel: InKernel) {
    this.#system = system;
    this.#inKernel = inKernel;
    this.#shared = new SharedObjects(system.kernel);
  }

  /** One call at a time, since each looks at what the one before has started. */
  start(folders: readonly string[], allowsBroken: boolean): Promise<void> {
    const started = this.#starting.then(() => this.#start(folders, allowsBroken));
    this.#starting = started.catch(() => {});
    return started;
  }

  async #start(folders: readonly string[], allowsBroken: boolean): Promise<void> {
    const { supervisor, options } = this.#system;
    const { apps, broken } = selectApps(
      folders,
      supervisor.activeApps.map(({ plan }) => plan.name),
    );
    if (apps.length === 0 && broken.length > 0 && !allowsBroken)
      throw inputErrorOf(broken.map(({ error }) => error));
    for (const { path } of [...apps, ...broken]) this.#adopt(path);

    const { ordered, stuck } = this.#order(
      apps,
      broken.map(({ name }) => name),
    );
    // All objects exist before any app's `uses` is looked up.
    const declared = await Promise.all(
      ordered.map((app) => orInputError(() => this.#shared.declare(app))),
    );
    const plans = await Promise.all(
      ordered.map(
        (app, index) =>
          stuck.get(app) ?? declared[index] ?? orInputError(() => planApp(this.#system, app)),
      ),
    );
    if (!options.watch) await stopEsbuild();

    const sound = new Map<App, PlannedApp>();
    const refusals = broken.map(({ name, error }) => [name, error] as const);
    for (const [index, app] of ordered.entries()) {
      const plan = plans[index] as PlannedApp | InputError | string;
      if (typeof plan === "string" || plan instanceof InputError) {
        refusals.push([app.folder, messageOf(plan)]);
        continue;
      }
      const collisions = [
        ...this.#nameCollisions(app, [...sound.keys()]),
        ...(await this.#portCollisions(plan, sound)),
      ];
      if (collisions.length > 0) refusals.push([app.folder, collisions.join("\n")]);
      else sound.set(app, plan);
    }

    await this.#inKernel(() => {
      for (const [name, reason] of refusals) this.#refuse(name, reason);
      for (const [app, plan] of sound) this.#launch(app, plan);
      return Effect.void;
    });
  }

  pathOf(app: string): string | undefined {
    return this.#paths.get(app);
  }

  close(): void {
    this.#isClosed = true;
    for (const watcher of this.#watchers.values()) watcher.close();
  }

  #adopt(path: string): void {
    const { options, logFiles, supervisor } = this.#system;
    const name = basename(path);
    logFiles?.keep(name, path);
    this.#paths.set(name, path);
    if (!options.watch || this.#isClosed) return;
    this.#watchers.get(name)?.close();
    this.#watchers.set(
      name,
      new AppWatcher(
        path,
        () => this.#reload(path),
        (message) => supervisor.log(name, "warn", message),
      ),
    );
  }

  /** Orders these apps, and looks for cycles among them and those launched before. */
  #order(apps: readonly App[], brokenNames: readonly string[]): ReturnType<typeof startOrder> {
    const names = new Set(apps.map(({ folder }) => folder));
    const earlier = [...this.#launched.values()]
      .map(({ app }) => app)
      .filter(({ folder }) => !names.has(folder));
    const refused = this.#system.supervisor.statuses.map(({ app }) => app);
    const { ordered, stuck } = startOrder([...apps, ...earlier], [...brokenNames, ...refused]);
    return { ordered: ordered.filter((app) => apps.includes(app)), stuck };
  }

  /** With the apps that run or are about to. Each would read the other's variables, and so its secrets. */
  #nameCollisions({ folder, path }: App, starting: readonly App[]): string[] {
    const prefix = variablePrefix(folder);
    const running = this.#system.supervisor.activeApps.map(({ plan }) => plan.name);
    return [...running, ...starting.map((app) => app.folder)]
      .filter((other) => other !== folder && variablePrefix(other) === prefix)
      .map((other) => `${path}: would share the variables ${prefix}* with ${other}; rename one`);
  }

  /** With the apps that run, those that are about to, and other programs. */
  async #portCollisions(
    { ports }: PlannedApp,
    starting: ReadonlyMap<App, PlannedApp>,
  ): Promise<string[]> {
    if (ports.length === 0) return [];
    const { portProblems } = await import("../services/bricks/definitions/ports.ts");
    const running = this.#system.supervisor.activeApps.flatMap(
      ({ plan }) => this.#launched.get(plan.name)?.plan ?? [],
    );
    const taken = [...running, ...starting.values()].flatMap((plan) => plan.ports);
    const owners = new Map(taken.map(({ port, app }) => [port, app]));
    // In virtual time nothing listens, so other programs are not in the way.
    const { isVirtual } = this.#system.kernel.clock;
    return portProblems(isVirtual ? ports.filter(({ port }) => owners.has(port)) : ports, owners);
  }

  #launch(app: App, plan: PlannedApp): void {
    const { parts, notes, inputs } = plan;
    const { supervisor } = this.#system;
    const name = app.folder;
    this.#launched.set(name, { app, plan, at: Date.now() });
    this.#complaints.delete(name);
    this.#watchers.get(name)?.follow(inputs);
    for (const note of notes) supervisor.log(name, "warn", note);
    supervisor.startApp({ name, parts, settings: app.manifest.brezza });
  }

  #refuse(name: string, reason: string): void {
    this.#complaints.set(name, reason);
    this.#system.supervisor.refuseApp(name, reason);
  }

  /** Gives another try to the apps that may have failed for want of this one, or of its objects. */
  async #reloadDependants(name: string): Promise<void> {
    for (const { app, state } of this.#system.supervisor.statuses) {
      const path = this.#paths.get(app);
      const waitsForIt = this.#launched.get(app)?.app.manifest.brezza.after.includes(name) ?? true;
      if (state === "failed" && waitsForIt && path !== undefined) await this.#reload(path, name);
    }
  }

  /** Restarts the app if it is sound, and either it or the app `mended` is now another. Otherwise what runs goes on. */
  async #reload(path: string, mended?: string): Promise<void> {
    const { supervisor } = this.#system;
    const name = basename(path);
    const last = this.#launched.get(name);
    const result = await orInputError(async () => {
      const app = loadApp(path);
      const cause = this.#order([app], []).stuck.get(app);
      const causes = cause === undefined ? this.#nameCollisions(app, []) : [cause];
      if (causes.length > 0) throw inputErrorOf(causes);
      this.#shared.declare(app);
      return { app, plan: await planApp(this.#system, app, last?.at) };
    });

    await this.#inKernel(() => {
      const isActive = supervisor.activeApps.some(({ plan }) => plan.name === name);
      if (result instanceof InputError) {
        const isNews = this.#complaints.get(name) !== result.message;
        if (isNews)
          supervisor.log(
            name,
            "error",
            `${result.message}${isActive ? " (the version before keeps running)" : ""}`,
          );
        this.#complaints.set(name, result.message);
      } else if (
        result.plan.signature !== last?.plan.signature ||
        (mended !== undefined && !isActive)
      ) {
        supervisor.log(
          name,
          "info",
          mended === undefined ? "its files have changed" : `${mended} has changed`,
        );
        this.#launch(result.app, result.plan);
      } else if (this.#complaints.delete(name)) {
        supervisor.log(name, "info", "its files are again those of the version that was started");
      }
      return Effect.void;
    });
    if (this.#launched.get(name) !== last) await this.#reloadDependants(name);
  }
}

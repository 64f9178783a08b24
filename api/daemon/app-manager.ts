/** The daemon's apps, by their paths: starts and stops them one request at a time, and remembers that. */
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import type { AppIds } from "../../services/apps/ids.ts";
import { InputError, messageOf } from "../../services/files/input-error.ts";
import { MANIFEST_FILE } from "../../services/manifest/app-folder.ts";
import { discover } from "../../services/manifest/discovery.ts";
import {
  type AppStatus,
  isOver,
  RUNTIME_NAME,
  type RuntimeEvent,
} from "../../services/supervisor/events.ts";
import type { BootedRuntime } from "../booted-runtime.ts";
import type { Memory } from "./memory.ts";

/** At a system's shutdown an app may get its signal, and end, just before the daemon gets its own. */
const FORGET_AFTER_MILLIS = 1000;

export class AppManager {
  readonly runtime: BootedRuntime;
  readonly ids: AppIds;
  readonly memory: Memory;
  /** Whether the apps from before have been launched. */
  isReady = false;
  /** By the name that the runtime knows an app by: the one of that name that was started last. */
  readonly #paths = new Map<string, string>();
  readonly #requests = new Map<string, Promise<unknown>>();
  #restoring: Promise<unknown> = Promise.resolve();
  #isClosed = false;
  #borrower: string | undefined;

  constructor(runtime: BootedRuntime, ids: AppIds, memory: Memory) {
    this.runtime = runtime;
    this.ids = ids;
    this.memory = memory;
    this.subscribe((path, event) => {
      if (event.event === "state" && event.state === "stopped")
        setTimeout(() => this.#forgetIfFinished(path), FORGET_AFTER_MILLIS).unref();
    });
  }

  /** Of every app that has been started since the daemon was. */
  get statuses(): Map<string, AppStatus> {
    return new Map(
      this.runtime.apps().map((status) => [this.#paths.get(status.app) ?? status.app, status]),
    );
  }

  isActive(path: string): boolean {
    return !isOver(this.statuses.get(path));
  }

  /** The events of apps, without the runtime's own. Returns the way to end it. */
  subscribe(listener: (path: string, event: RuntimeEvent) => void): () => void {
    return this.runtime.subscribe((event) => {
      const path = this.#paths.get(event.app);
      if (path !== undefined) listener(path, event);
    });
  }

  /** Starts what ran before, and the default app. With `all`, also every app in the folder that was not stopped on request. */
  restore(all: boolean): Promise<void> {
    const restored = this.#launch(this.#toRestore(all)).finally(() => {
      this.isReady = true;
    });
    this.#restoring = restored.catch(() => {});
    return restored;
  }

  /** Resolves when it runs, or has failed to. One that runs already is left alone. */
  async start(path: string): Promise<AppStatus> {
    const id = this.ids.idOf(path);
    await this.#inTurn(path, () => this.#begin(path));
    const status = await this.#settled(path);
    if (status.state === "failed")
      await this.#inTurn(
        path,
        async () => this.isActive(path) || this.memory.setWish(id, undefined),
      );
    return status;
  }

  /** Resolves when it has ended. It is stopped even if that cannot be remembered, and then this rejects. */
  stop(path: string): Promise<void> {
    return this.#inTurn(path, () =>
      this.memory.setWish(this.ids.idOf(path), "stopped").finally(() => this.#end(path)),
    );
  }

  /** Reads the app's files again. A daemon that is killed meanwhile brings it back. */
  async restart(path: string): Promise<AppStatus> {
    await this.#inTurn(path, async () => {
      await this.#end(path);
      await this.#begin(path);
    });
    return this.#settled(path);
  }

  /** Stops the app for its folder to be deleted or renamed, and forgets it. */
  release<Result>(path: string, change: () => Promise<Result>): Promise<Result> {
    return this.#inTurn(path, async () => {
      const id = this.ids.idOf(path);
      await this.#end(path);
      await this.runtime.flushLogs();
      const result = await change();
      await this.memory.setWish(id, undefined);
      if (this.memory.defaultApp === id) await this.memory.setDefaultApp(null);
      return result;
    });
  }

  /** Stops the apps without forgetting them, and refuses requests. Gives the way to bring them back. */
  async lend(borrower: string): Promise<() => Promise<void>> {
    this.#borrower = borrower;
    await Promise.all([this.#restoring, ...this.#requests.values()]);
    const { supervisor } = this.runtime;
    const paths = supervisor.activeApps.flatMap(({ plan }) => this.#paths.get(plan.name) ?? []);
    supervisor.log(RUNTIME_NAME, "info", `the board is lent to the tests of ${borrower}`);
    for (const { plan } of supervisor.activeApps.toReversed()) await this.runtime.stop(plan.name);
    // An app under test may have the name of one of these.
    this.#paths.clear();
    return async () => {
      supervisor.log(RUNTIME_NAME, "info", "the tests have ended");
      this.#borrower = undefined;
      this.#restoring = this.#launch(this.#isClosed ? [] : paths);
      await this.#restoring;
    };
  }

  /** From now on nothing is forgotten: the apps that stop are to come back. */
  close(): void {
    this.#isClosed = true;
  }

  #inTurn<Result>(path: string, request: () => Promise<Result>): Promise<Result> {
    if (this.#borrower !== undefined)
      return Promise.reject(
        new InputError(
          path,
          `the board is being tested by ${this.#borrower}; wait for that run to end`,
        ),
      );
    const name = basename(path);
    const result = (this.#requests.get(name) ?? this.#restoring).then(request);
    const done: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.#requests.get(name) === done && this.#requests.delete(name));
    this.#requests.set(name, done);
    return result;
  }

  async #begin(path: string): Promise<void> {
    if (!existsSync(join(path, MANIFEST_FILE)))
      throw new InputError(path, `there is no ${MANIFEST_FILE} here; see brezza app list`);
    const other = this.#paths.get(basename(path)) ?? path;
    if (other !== path && this.isActive(other))
      throw new InputError(
        path,
        `has the same folder name as ${other}, which is running; stop that, or rename one`,
      );
    await this.memory.setWish(this.ids.idOf(path), "running");
    if (!this.isActive(path)) await this.#launch([path]);
  }

  async #end(path: string): Promise<void> {
    if (this.isActive(path)) await this.runtime.stop(basename(path));
  }

  /** An app that cannot even be looked at fails by itself, and takes neither the others nor the daemon along. */
  async #launch(paths: readonly string[]): Promise<void> {
    for (const path of paths) this.#paths.set(basename(path), path);
    if (paths.length === 0) return;
    try {
      await this.runtime.launch(paths);
    } catch (error) {
      const [only, other] = paths as [string, ...string[]];
      if (other !== undefined) for (const path of paths) await this.#launch([path]);
      else if (!this.isActive(only))
        this.runtime.supervisor.refuseApp(basename(only), messageOf(error));
    }
  }

  #settled(path: string): Promise<AppStatus> {
    return new Promise((resolve) => {
      const look = (status: AppStatus = { app: basename(path), state: "stopped" }): void => {
        if (status.state === "starting") return;
        unsubscribe();
        resolve(status);
      };
      const unsubscribe = this.subscribe(
        (other, event) => other === path && event.event === "state" && look(event),
      );
      look(this.statuses.get(path));
    });
  }

  #toRestore(all: boolean): string[] {
    const { wishes, defaultApp } = this.memory;
    const found =
      all && existsSync(this.ids.apps) ? Object.values(discover(this.ids.apps)).flat() : [];
    const ids = [
      ...[...wishes].flatMap(([id, wish]) => (wish === "running" ? [id] : [])),
      ...found.map(({ path }) => this.ids.idOf(path)).filter((id) => wishes.get(id) !== "stopped"),
      ...(defaultApp === null ? [] : [defaultApp]),
    ];
    const byName = new Map<string, string>();
    for (const path of new Set(ids.map((id) => this.ids.pathOf(id)))) {
      const other = byName.get(basename(path));
      if (!existsSync(join(path, MANIFEST_FILE)))
        this.#warn(`${path} was running, and is not there any more`);
      else if (other !== undefined)
        this.#warn(`${path} is not started: it has the same folder name as ${other}`);
      else byName.set(basename(path), path);
    }
    return [...byName.values()];
  }

  #forgetIfFinished(path: string): void {
    if (this.#borrower !== undefined) return;
    const id = this.ids.idOf(path);
    this.#inTurn(path, async () => {
      const hasFinished =
        this.statuses.get(path)?.state === "stopped" && this.memory.wishes.get(id) === "running";
      if (hasFinished && !this.#isClosed) await this.memory.setWish(id, undefined);
    }).catch((error) => this.#warn(messageOf(error)));
  }

  #warn(message: string): void {
    this.runtime.supervisor.log(RUNTIME_NAME, "warn", message);
  }
}

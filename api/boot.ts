/** Puts a runtime together: kernel, board, services, supervisor. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { assembleBoard, type Board } from "../boards/board.ts";
import { readBoard } from "../boards/board-file.ts";
import { Alarm } from "../kernel/alarms.ts";
import { Completion } from "../kernel/completion.ts";
import { Kernel } from "../kernel/kernel.ts";
import { namedObject } from "../kernel/syscall/objects.ts";
import { SERVICE } from "../kernel/syscall/stream.ts";
import { type Timeout, toMicros } from "../kernel/timeout.ts";
import { BRIDGE } from "../services/bridge/client.ts";
import { stopEsbuild } from "../services/bundler/esbuild.ts";
import { InputError } from "../services/files/input-error.ts";
import type { App } from "../services/manifest/app-folder.ts";
import { Router } from "../services/router/router.ts";
import { routerThread } from "../services/router/service.ts";
import { type Listener, listenOnSocket } from "../services/router/unix-socket.ts";
import { servicePart } from "../services/supervisor/domain-part.ts";
import type { AppStatus, RuntimeEvent } from "../services/supervisor/events.ts";
import { describeStall } from "../services/supervisor/stall.ts";
import type { Plan } from "../services/supervisor/supervised.ts";
import { Supervisor } from "../services/supervisor/supervisor.ts";
import { planApp, shortfallsOf } from "./plan-app.ts";
import { selectApps } from "./select-apps.ts";

export interface BootOptions {
  /** A board's name, or the path of a board.yaml. Default: `sim`. */
  readonly board?: string | undefined;
  /** Time jumps from one deadline to the next, and passes only while a call of the runtime is pending. */
  readonly virtualTime?: boolean | undefined;
  /** Seeds the apps' random numbers. In virtual time it defaults to 0. */
  readonly seed?: number | undefined;
  /** The path of a unix socket on which other programs reach the router. Default: none. */
  readonly socket?: string | undefined;
  /** Gets every log line and change of state, at once and in order. It must not throw. */
  readonly onEvent?: ((event: RuntimeEvent) => void) | undefined;
}

export interface Runtime {
  /**
   * Builds and starts the apps in or below these folders. One that is broken or does not compile is
   * reported as `failed`. Rejects with an `InputError` if a folder holds no app, or all are broken.
   */
  start(...folders: string[]): Promise<void>;
  /** Resolves when every app has ended, or when `duration` has passed on the kernel's clock. */
  run(duration?: Timeout): Promise<void>;
  /** Stops one app, by its folder's name, and waits for its finalizers. */
  stop(app: string): Promise<void>;
  /** Every app that was started, with its state now. */
  apps(): AppStatus[];
  /** Stops the apps in the reverse order of their start, then the services. Harmless to repeat. */
  shutdown(): Promise<void>;
}

/** A kernel whose threads all wait for outside events has no timer of its own to keep Node alive. */
const KEEP_ALIVE_MILLIS = 2 ** 31 - 1;

class BootedRuntime implements Runtime {
  readonly #kernel: Kernel;
  readonly #board: Board;
  readonly #supervisor: Supervisor;
  readonly #listener: Listener | undefined;
  readonly #keepAlive = setInterval(() => {}, KEEP_ALIVE_MILLIS);
  /** How many calls of `run` have a time limit. */
  #limitedRuns = 0;
  #shutdown: Promise<void> | undefined;

  constructor(
    kernel: Kernel,
    board: Board,
    supervisor: Supervisor,
    listener: Listener | undefined,
  ) {
    this.#kernel = kernel;
    this.#board = board;
    this.#supervisor = supervisor;
    this.#listener = listener;
    // A client of the socket can still wake a thread.
    if (listener === undefined) kernel.onStall = () => this.#reportStall();
  }

  async start(...folders: string[]): Promise<void> {
    const supervisor = this.#supervisor;
    const { apps, broken } = selectApps(
      folders,
      supervisor.activeApps.map(({ plan }) => plan.name),
    );
    if (apps.length === 0 && broken.length > 0)
      throw InputError.of(broken.map(({ error }) => error));
    const plans = await Promise.all(apps.map((app) => this.#plan(app)));
    await stopEsbuild();
    await this.#inKernel(() => {
      for (const { name, error } of broken) supervisor.refuseApp(name, error);
      for (const [app, plan] of plans) {
        for (const note of [...app.warnings, ...shortfallsOf(app)])
          supervisor.log(app.folder, "warn", note);
        if (plan instanceof InputError) supervisor.refuseApp(app.folder, plan.message);
        else supervisor.startApp(plan);
      }
      return Effect.void;
    });
  }

  async run(duration?: Timeout): Promise<void> {
    const kernel = this.#kernel;
    const micros = toMicros(duration, kernel.clock);
    if (micros === Infinity) return this.#inKernel(() => this.#supervisor.appsEnded());

    const elapsed = new Completion("for the end of the run");
    const alarm = new Alarm(() => elapsed.complete(Exit.void), true);
    kernel.arm(alarm, kernel.clock.now() + micros);
    this.#limitedRuns++;
    await this.#inKernel(() => Effect.raceFirst(this.#supervisor.appsEnded(), elapsed.wait()));
    this.#limitedRuns--;
    kernel.disarm(alarm);
  }

  stop(app: string): Promise<void> {
    const supervisor = this.#supervisor;
    return this.#inKernel(() =>
      supervisor.stop(supervisor.activeApps.filter(({ plan }) => plan.name === app)),
    );
  }

  apps(): AppStatus[] {
    return this.#supervisor.statuses;
  }

  shutdown(): Promise<void> {
    this.#shutdown ??= this.#kernel.run(this.#supervisor.stopAll()).finally(() => {
      this.#listener?.close();
      this.#kernel.halt();
      clearInterval(this.#keepAlive);
    });
    return this.#shutdown;
  }

  /** After a shutdown there is nothing left to do or to wait for. */
  #inKernel(body: () => Effect.Effect<void>): Promise<void> {
    return (
      this.#shutdown ??
      this.#kernel.run(() => (this.#shutdown === undefined ? body() : Effect.void))
    );
  }

  async #plan(app: App): Promise<[App, Plan | InputError]> {
    try {
      return [app, await planApp(this.#kernel, this.#board, app)];
    } catch (error) {
      if (error instanceof InputError) return [app, error];
      throw error;
    }
  }

  /** With a time limit the run ends anyway. Without one it never would, so the apps fail. */
  #reportStall(): void {
    for (const app of this.#supervisor.activeApps) {
      const report = describeStall(this.#kernel, app.plan.name);
      if (this.#limitedRuns > 0) app.reporter.log("warn", report);
      else app.requestStop(report);
    }
  }
}

/** Rejects with an `InputError` if the board's file is wrong or the socket cannot be opened. */
export async function boot(options: BootOptions = {}): Promise<Runtime> {
  const spec = readBoard(options.board ?? "sim");
  const router = new Router();
  const listener =
    options.socket === undefined
      ? undefined
      : await listenOnSocket(options.socket, (client) => router.connect(client));

  const kernel = new Kernel(options);
  kernel.publish(namedObject(BRIDGE, SERVICE, { accept: (app) => router.connect(app) }));
  const board = assembleBoard(kernel, spec);
  const supervisor = new Supervisor(kernel, options.onEvent ?? (() => {}));
  supervisor.startService("router", servicePart(kernel, "router", routerThread(router, board.mcu)));
  return new BootedRuntime(kernel, board, supervisor, listener);
}

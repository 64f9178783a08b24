/** Puts a board together: kernel, devices, services and supervisor. */

import * as Effect from "effect/Effect";
import { assembleBoard, type Board } from "../boards/board.ts";
import { chooseBoard } from "../boards/board-file.ts";
import { Kernel } from "../kernel/kernel.ts";
import { namedObject } from "../kernel/syscall/objects.ts";
import { SERVICE } from "../kernel/syscall/stream.ts";
import { BRIDGE } from "../services/bridge/client.ts";
import { CpuAccounts } from "../services/cpu-load/accounts.ts";
import { CPU_LOAD, cpuLoad, METER } from "../services/cpu-load/cpu-load.ts";
import { InputError } from "../services/files/input-error.ts";
import { ModelService } from "../services/impulse/service.ts";
import { LineSplitter } from "../services/logs/lines.ts";
import { LogFiles } from "../services/logs/log-file.ts";
import { Probe } from "../services/probe/probe.ts";
import { PropertyService } from "../services/properties/service/service.ts";
import { tcpAddress } from "../services/router/address.ts";
import { Router } from "../services/router/router.ts";
import { startRouter } from "../services/router/service.ts";
import { servicePart } from "../services/supervisor/domain-part.ts";
import { RUNTIME_NAME, type RuntimeEvent } from "../services/supervisor/events.ts";
import { Supervisor } from "../services/supervisor/supervisor.ts";
import { EventTracer } from "../services/trace/trace-events.ts";
import { TraceFile } from "../services/trace/trace-file.ts";
import { keepAlive } from "./keep-alive.ts";
import type { Recorder } from "./recorder.ts";
import type { Replay } from "./replay.ts";
import type { BootOptions } from "./runtime-api.ts";

export interface System {
  readonly kernel: Kernel;
  readonly board: Board;
  readonly supervisor: Supervisor;
  readonly options: BootOptions;
  /** Of every log line and change of state. */
  readonly listeners: Set<(event: RuntimeEvent) => void>;
  readonly router: Router;
  readonly probe: Probe;
  readonly accounts: CpuAccounts;
  readonly models: ModelService;
  readonly properties: PropertyService;
  readonly trace: TraceFile | undefined;
  readonly recorder: Recorder | undefined;
  readonly replay: Replay | undefined;
  /** None in virtual time, where a run would push the app's real history out. */
  readonly logFiles: LogFiles | undefined;
  /** Resolves when the first try to open the MCU's line is over. */
  readonly lineTried: Promise<void>;
  /** For when all apps and services have stopped. */
  close(): void;
}

function checkOptions({ virtualTime, watch, dashboard }: BootOptions): void {
  const [flag, awaited] = watch ? ["--watch", "a change"] : ["--dashboard", "the page"];
  if (virtualTime && (watch || dashboard))
    throw new InputError(
      flag,
      `virtual time would not wait for ${awaited}; leave one of the two out`,
    );
}

function checkSimulated({ name, mcu, devices }: Board): void {
  const real = mcu && !mcu.sketchUses ? "the MCU" : devices.find(({ mock }) => !mock)?.name;
  if (real !== undefined)
    throw new InputError(
      "--virtual-time",
      `${real} of board ${name} keeps real time; add --board sim`,
    );
}

/** It keeps Node alive until it is closed. Rejects with an `InputError`. */
export async function assembleSystem(given: BootOptions): Promise<System> {
  const recording = given.record === undefined ? undefined : await import("./recorder.ts");
  const recorded =
    given.replay === undefined
      ? undefined
      : (await import("./replay.ts")).openReplay(given.replay, given);
  const options = recorded?.options ?? recording?.seeded(given) ?? given;
  checkOptions(options);
  const boardFile = recorded?.boardFile ?? chooseBoard(options.board);
  const kernel = new Kernel(options);
  const listeners = new Set(options.onEvent && [options.onEvent]);
  const logFiles = options.virtualTime
    ? undefined
    : new LogFiles((app, message) => supervisor.log(app, "warn", message));
  const supervisor: Supervisor = new Supervisor(kernel, (event) => {
    logFiles?.add(event);
    for (const listener of listeners) listener(event);
  });
  const accounts = new CpuAccounts(kernel);
  const meter = namedObject(CPU_LOAD, METER, accounts);
  const probe = new Probe(kernel.clock);
  const router = new Router();
  router.traffic.probe = probe;
  kernel.publish(namedObject(BRIDGE, SERVICE, { accept: (app) => router.connect(app) }));
  kernel.publish(meter);
  const models = new ModelService({ kernel, supervisor, accounts, probe });
  kernel.publish(models.recordFor("."));
  const boardLog = supervisor.throttledLog(RUNTIME_NAME, "");
  const board = assembleBoard(
    {
      kernel,
      router,
      probe,
      explore: options.explore,
      log: (level, message) => boardLog.log(level, message),
    },
    boardFile,
  );

  const opened: { close(): void }[] = [keepAlive()];
  const close = (): void => {
    kernel.halt();
    for (const resource of opened.splice(0).reverse()) resource.close();
  };
  let trace: TraceFile | undefined;
  let recorder: Recorder | undefined;
  let lineTried: Promise<void>;
  try {
    const { mcu } = board;
    const stockRouter = options.router === "replace" ? undefined : mcu?.stockRouter;
    if (options.virtualTime) checkSimulated(board);
    const sketchOutput = new LineSplitter((line) => sketchLog.log("info", line));
    const sketchLog = supervisor.throttledLog(RUNTIME_NAME, "sketch: ");
    const routing = await startRouter(
      { kernel, supervisor, accounts, router },
      {
        socket: options.socket,
        monitor: options.monitorPort === undefined ? undefined : tcpAddress(options.monitorPort),
        onMonitorOutput: (bytes) => sketchOutput.write(bytes),
        ...(stockRouter === undefined ? { mcu } : { stockRouter }),
      },
    );
    opened.push(routing);
    lineTried = routing.lineTried;
    if (options.trace !== undefined) {
      const file = new TraceFile(options.trace, (message) =>
        supervisor.log(RUNTIME_NAME, "warn", message),
      );
      opened.push(file);
      trace = file;
      kernel.tracer = new EventTracer(kernel, (event) => file.add(event));
    }
    recorder = recording?.record(
      { kernel, supervisor, probe, listeners, options },
      board,
      boardFile,
    );
  } catch (error) {
    close();
    throw error;
  }

  if (options.cpuLoad !== undefined) {
    const logger = Effect.andThen(cpuLoad.init({ logEvery: options.cpuLoad }), Effect.never);
    supervisor.startService(CPU_LOAD, servicePart(kernel, CPU_LOAD, logger, [meter]));
  }
  return {
    kernel,
    board,
    supervisor,
    options,
    listeners,
    router,
    probe,
    accounts,
    models,
    properties: new PropertyService(kernel, supervisor),
    trace,
    recorder,
    replay: recorded?.play({ kernel, supervisor, probe, listeners, router }),
    logFiles,
    lineTried,
    close,
  };
}

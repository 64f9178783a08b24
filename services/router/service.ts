/** Puts the router together: its listeners, its methods, and its way to the MCU. */
import * as Effect from "effect/Effect";
import type { LogLevel } from "../../kernel/domain.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { CpuAccounts } from "../cpu-load/accounts.ts";
import { InputError } from "../files/input-error.ts";
import { servicePart } from "../supervisor/domain-part.ts";
import { RUNTIME_NAME } from "../supervisor/events.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import type { TcpAddress } from "./address.ts";
import { deadlineOn } from "./deadline.ts";
import {
  type Accept,
  checkLoopback,
  type Listener,
  listenOnSocket,
  listenOnTcp,
  type SocketAccess,
} from "./listeners.ts";
import { Monitor } from "./methods/monitor.ts";
import { serveNetwork } from "./methods/network.ts";
import type { Router } from "./router.ts";
import { type McuLink, SerialLink } from "./serial/link.ts";
import { StockRouterLink, type UpstreamSettings } from "./upstream.ts";

export const ROUTER = "router";

export interface RouterHost {
  readonly kernel: Kernel;
  readonly supervisor: Supervisor;
  readonly accounts: CpuAccounts;
  readonly router: Router;
}

export interface RouterSettings {
  readonly socket?: string | undefined;
  readonly socketAccess?: SocketAccess;
  readonly listen?: TcpAddress | undefined;
  readonly monitor?: TcpAddress | undefined;
  readonly allowRemote?: boolean | undefined;
  /** Sees what the sketch writes to its console. */
  readonly onMonitorOutput?: (bytes: Uint8Array) => void;
  /** The serial line, if it is this router's. */
  readonly mcu?: McuLink | undefined;
  /** The router that has the line instead. It then serves the monitor and the network too. */
  readonly stockRouter?: Omit<UpstreamSettings, "deadline" | "log">;
}

export interface RunningRouter {
  /** What each listener is for, and its address. */
  readonly addresses: Readonly<Record<string, string>>;
  /** Resolves when the first try to open the serial line is over. In virtual time, only if that runs. */
  readonly lineTried: Promise<void>;
  close(): void;
}

interface Closable {
  close(): void;
}

/** Throws an `InputError` if a listener cannot be opened. Only the monitor's may fail, as with the stock router. */
export async function startRouter(
  { kernel, supervisor, accounts, router }: RouterHost,
  settings: RouterSettings,
): Promise<RunningRouter> {
  const { socket, listen, monitor, allowRemote = false, mcu, stockRouter } = settings;
  const log = (level: LogLevel, message: string): void =>
    supervisor.log(RUNTIME_NAME, level, `${ROUTER}: ${message}`);
  const accept: Accept = (client) => accounts.charging(ROUTER, router.connect(client));
  const opened: Closable[] = [];
  const addresses: Record<string, string> = {};
  const close = (): void => {
    for (const resource of opened.splice(0).reverse()) resource.close();
  };
  const keep = (role: string, listener: Listener): void => {
    opened.push(listener);
    addresses[role] = listener.address;
  };

  // Before any client can connect, so that none finds a method missing.
  const sketchConsole = new Monitor(settings.onMonitorOutput);
  if (stockRouter === undefined) {
    router.serve(sketchConsole.methods);
    // What the network does takes real time.
    if (!kernel.clock.isVirtual) opened.push(serveNetwork(router));
  }
  const serial = mcu && new SerialLink(router, mcu);

  try {
    if (monitor !== undefined && !allowRemote) checkLoopback(monitor);
    if (socket !== undefined)
      keep("socket", await listenOnSocket(socket, accept, settings.socketAccess));
    if (listen !== undefined) keep("tcp", await listenOnTcp(listen, allowRemote, accept));
  } catch (error) {
    close();
    throw error;
  }
  try {
    if (monitor !== undefined && stockRouter === undefined)
      keep(
        "monitor",
        await listenOnTcp(monitor, allowRemote, (_, client) => sketchConsole.accept(client)),
      );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    log("warn", `there is no monitor port: ${error.message}`);
  }
  if (stockRouter !== undefined) {
    await new Promise<void>((resolve) => {
      const link = new StockRouterLink(
        router,
        { ...stockRouter, deadline: deadlineOn(kernel), log },
        resolve,
      );
      router.upstream = link;
      opened.push(link);
    });
  }
  supervisor.startService(ROUTER, servicePart(kernel, ROUTER, serial?.run ?? Effect.never));
  return { addresses, lineTried: serial?.tried ?? Promise.resolve(), close };
}

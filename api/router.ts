/** The router alone, on a kernel of its own. */
import { LinuxSerialPort } from "../drivers/linux/serial.ts";
import { Kernel } from "../kernel/kernel.ts";
import { CpuAccounts } from "../services/cpu-load/accounts.ts";
import { Router } from "../services/router/router.ts";
import { ROUTER, type RouterSettings, startRouter } from "../services/router/service.ts";
import { RUNTIME_NAME, type RuntimeEvent } from "../services/supervisor/events.ts";
import { Supervisor } from "../services/supervisor/supervisor.ts";
import { keepAlive } from "./keep-alive.ts";

export interface StandaloneSettings
  extends Pick<RouterSettings, "socket" | "socketAccess" | "listen" | "monitor" | "allowRemote"> {
  readonly serial?: { readonly path: string; readonly baudRate: number } | undefined;
  readonly verbose?: boolean | undefined;
  readonly onEvent: (event: RuntimeEvent) => void;
}

export interface StandaloneRouter {
  readonly addresses: Readonly<Record<string, string>>;
  log(level: "info" | "warn", message: string): void;
  shutdown(): Promise<void>;
}

/** Resolves when the listeners are up, and the first try to open the serial line is over. */
export async function bootRouter(settings: StandaloneSettings): Promise<StandaloneRouter> {
  const kernel = new Kernel();
  const supervisor = new Supervisor(kernel, settings.onEvent);
  const log = supervisor.throttledLog(RUNTIME_NAME, `${ROUTER}: `);
  const router = new Router();
  if (settings.verbose) router.onNews = (news) => log.log("info", news);
  const mcu = settings.serial && {
    line: new LinuxSerialPort(settings.serial.path, settings.serial.baudRate),
  };
  const running = await startRouter(
    { kernel, supervisor, accounts: new CpuAccounts(kernel), router },
    { ...settings, mcu },
  );
  const alive = keepAlive();
  await running.lineTried;
  return {
    addresses: running.addresses,
    log: (level, message) => log.log(level, message),
    shutdown: async () => {
      await kernel.run(supervisor.stopAll());
      running.close();
      kernel.halt();
      alive.close();
    },
  };
}

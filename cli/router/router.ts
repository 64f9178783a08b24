import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { bootRouter } from "../../api/router.ts";
import { InputError } from "../../services/files/input-error.ts";
import { STOCK_MONITOR, STOCK_SOCKET, tcpAddress } from "../../services/router/address.ts";
import { ExitStatus } from "../exit-status.ts";
import { eventPrinter, onStopSignal } from "../service-output.ts";
import type { RouterCommandSettings } from "./commands.ts";

/** Under root, a socket of mode 0660 is of use only with a group that the board's user is in. */
const BOARD_GROUPS = ["arduino-router", "arduino"];

function groupIdOf(wanted: string | undefined): number | undefined {
  if (wanted === undefined && process.getuid?.() !== 0) return undefined;
  const groups = readFileSync("/etc/group", "utf8")
    .split("\n")
    .map((line) => line.split(":"));
  const [id] = (wanted === undefined ? BOARD_GROUPS : [wanted]).flatMap(
    (name) => groups.find(([group]) => group === name)?.[2] ?? [],
  );
  if (id === undefined && wanted !== undefined)
    throw new InputError(
      "--socket-group",
      `there is no group "${wanted}" in /etc/group; name another, or make it with groupadd`,
    );
  return id === undefined ? undefined : Number(id);
}

export async function router(settings: RouterCommandSettings): Promise<never> {
  const {
    unixPort = process.env.ARDUINO_ROUTER_SOCKET || STOCK_SOCKET,
    monitorPort = STOCK_MONITOR,
    listenPort,
    serialPort,
    serialBaudrate = 115_200,
  } = settings;
  if (settings.serialProtocol === "reliable") {
    throw new InputError(
      "--serial-protocol",
      "the reliable link needs the stock arduino-router; write raw, or leave the flag out",
    );
  }
  if (!unixPort && !listenPort && !serialPort)
    throw new InputError(
      "--unix-port",
      "with no socket, TCP port or serial line, nobody could reach the router; give a path, --listen-port or --serial-port",
    );

  // Its log's reader may go; the MCU still needs its router.
  const printer = eventPrinter(settings.format, false, () => {});
  const stopped = new Promise<void>(onStopSignal);
  const running = await bootRouter({
    socket: unixPort || undefined,
    socketAccess: { mode: settings.socketMode, groupId: groupIdOf(settings.socketGroup) },
    listen: listenPort ? tcpAddress(listenPort) : undefined,
    monitor: monitorPort ? tcpAddress(monitorPort) : undefined,
    allowRemote: settings.allowRemote,
    serial: serialPort ? { path: serialPort, baudRate: serialBaudrate } : undefined,
    verbose: settings.verbose,
    onEvent: printer.print,
  });
  const listeners = Object.entries(running.addresses).map(
    ([role, address]) => `${role} ${address}`,
  );
  running.log("info", `ready: ${listeners.join(", ")}`);
  if (settings.afterReady) {
    spawn("/bin/sh", ["-c", settings.afterReady], { stdio: ["ignore", 2, 2] }).on(
      "exit",
      (code, signal) => {
        if (code !== 0)
          running.log(
            "warn",
            `the command of --after-ready ended with ${signal ?? `exit code ${code}`}`,
          );
      },
    );
  }

  await stopped;
  await running.shutdown();
  await printer.flush();
  process.exit(ExitStatus.done);
}

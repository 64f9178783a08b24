import { spawnSync } from "node:child_process";
import { boardInfo, checkDevices, type Finding, scanI2c } from "../../api/inspect-board.ts";
import { findCompiler } from "../../boards/sim/native/compiler.ts";
import { DriverError } from "../../drivers/errors.ts";
import { formatAddress } from "../../drivers/i2c-message.ts";
import { Failure } from "../../services/files/failure.ts";
import { messageOf } from "../../services/files/input-error.ts";
import { ExitStatus } from "../exit-status.ts";
import { print } from "../print.ts";
import { oneLine, table } from "../text.ts";
import type { BoardSettings } from "./commands.ts";

export function info(settings: BoardSettings): void {
  const board = boardInfo(settings);
  const rows = board.devices.map(({ name, kind, backend, detail }) => [
    name,
    kind,
    backend,
    detail,
  ]);
  print(
    settings,
    board,
    `${oneLine(`${board.name}: ${board.description}`)}\n\n${table([["DEVICE", "KIND", "BACK END", ""], ...rows])}`,
  );
}

export async function scan(bus: string | undefined, settings: BoardSettings): Promise<void> {
  const result = await scanI2c(settings, bus).catch((error) => {
    throw error instanceof DriverError ? new Failure(error.detail) : error;
  });
  const lines = [
    ...result.found.map(formatAddress),
    ...result.busy.map((address) => `${formatAddress(address)} (a kernel driver has it)`),
  ].sort();
  print(settings, result, `${lines.join("\n") || `Nothing answers on ${oneLine(result.bus)}.`}\n`);
}

/** Only some apps need these, so a missing one is no failure. */
function optionalTool(command: string, purpose: string, ask = "--version"): Finding {
  const { stdout, status } = spawnSync(command, [ask], {
    encoding: "utf8",
    timeout: 10_000,
  });
  return {
    subject: command,
    ok: true,
    detail: status === 0 ? stdout.trim() : `not installed; it is needed only ${purpose}`,
  };
}

async function cppCompiler(): Promise<Finding> {
  const detail = await findCompiler().then(
    ({ version }) => version,
    (error) => `${messageOf(error)}; it is needed only to run sketches on the simulated board`,
  );
  return { subject: "c++", ok: true, detail };
}

export async function doctor(settings: BoardSettings): Promise<void> {
  const checks = [
    { subject: "board", ok: true, detail: boardInfo(settings).name },
    ...(await checkDevices(settings)),
    optionalTool("python3", "for Python apps"),
    optionalTool("bwrap", "to show Python apps their folder at /app"),
    optionalTool("arduino-cli", "to upload sketches", "version"),
    await cppCompiler(),
  ];
  print(
    settings,
    { checks },
    table(checks.map(({ subject, ok, detail }) => [ok ? "ok" : "FAILED", subject, detail])),
  );
  if (checks.some(({ ok }) => !ok)) process.exitCode = ExitStatus.failed;
}

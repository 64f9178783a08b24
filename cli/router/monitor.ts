import { connect } from "node:net";
import { StringDecoder } from "node:string_decoder";
import { InputError, systemCause } from "../../services/files/input-error.ts";
import { LineSplitter } from "../../services/logs/lines.ts";
import { STOCK_MONITOR, tcpAddress } from "../../services/router/address.ts";
import { onStopSignal } from "../service-output.ts";
import { printable } from "../text.ts";
import type { MonitorSettings } from "./commands.ts";

/** A terminal gets the sketch's text with its control characters shown. A pipe gets its bytes as they are. */
function printerFor({ format }: MonitorSettings): { write(bytes: Buffer): void; flush?(): void } {
  const { stdout } = process;
  const start = performance.now();
  if (format === "json")
    return new LineSplitter((line) =>
      stdout.write(`${JSON.stringify({ t: Math.round(performance.now() - start), line })}\n`),
    );
  const decoder = new StringDecoder();
  return {
    write: (bytes) =>
      stdout.write(stdout.isTTY ? printable(decoder.write(bytes).replaceAll("\r", "")) : bytes),
  };
}

/** Runs until a signal comes or the router closes the connection. The end of the input does not end it. */
export function monitor(settings: MonitorSettings): Promise<void> {
  const address = settings.monitorPort ?? STOCK_MONITOR;
  const socket = connect({ ...tcpAddress(address), noDelay: true });
  const printer = printerFor(settings);
  const stop = onStopSignal(() => socket.destroy());
  process.stdout.on("error", stop).on("drain", () => socket.resume());
  process.stdin.pipe(socket, { end: false });
  socket.on("data", (bytes) => {
    printer.write(bytes);
    if (process.stdout.writableNeedDrain) socket.pause();
  });

  return new Promise((resolve, reject) => {
    socket.on("error", (error) => {
      reject(
        new InputError(
          address,
          `no monitor is there: ${systemCause(error)}; start a router, or name its port with --monitor-port`,
        ),
      );
    });
    socket.on("close", () => {
      printer.flush?.();
      process.stdin.destroy();
      resolve(stop());
    });
  });
}

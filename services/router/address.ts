import { isIP } from "node:net";
import { InputError } from "../files/input-error.ts";

/** Where the stock router listens, and its monitor. */
export const STOCK_SOCKET = "/var/run/arduino-router.sock";
export const STOCK_MONITOR = "127.0.0.1:7500";

export interface TcpAddress {
  readonly host: string;
  readonly port: number;
}

/** `host:port` or `[::1]:port`. As in Go, `:port` is every interface. A bare port is on loopback. */
export function parseTcpAddress(text: string): TcpAddress | undefined {
  const [, bracketed, plain, digits] =
    /^(?:(?:\[([^\]]+)\]|([^:/\s]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (digits === undefined || Number(digits) > 0xffff) return undefined;
  return {
    host: bracketed ?? (plain === "" ? "0.0.0.0" : (plain ?? "127.0.0.1")),
    port: Number(digits),
  };
}

/** The same, or an `InputError`. */
export function tcpAddress(text: string): TcpAddress {
  const address = parseTcpAddress(text);
  if (address === undefined)
    throw new InputError(text, "this is no address; write host:port, such as 127.0.0.1:7500");
  return address;
}

export function formatTcpAddress({ host, port }: TcpAddress): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** Any other name might lead anywhere. */
export function isLoopback({ host }: TcpAddress): boolean {
  return host === "localhost" || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));
}

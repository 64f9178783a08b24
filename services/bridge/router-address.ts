import type { NetConnectOpts } from "node:net";
import { InputError } from "../files/input-error.ts";
import { parseTcpAddress, STOCK_SOCKET } from "../router/address.ts";

/** As Arduino's Python client looks, and then as the stock router does. */
export function defaultRouterAddress(): string {
  return process.env.APP_SOCKET || process.env.ARDUINO_ROUTER_SOCKET || STOCK_SOCKET;
}

/** Reads a path, `unix:///path` or `tcp://host:port`. */
export function parseRouterAddress(address: string): NetConnectOpts {
  if (!address.startsWith("tcp://")) return { path: address.replace(/^unix:\/\//, "") };
  const tcp = parseTcpAddress(address.slice("tcp://".length));
  if (tcp === undefined)
    throw new InputError(
      address,
      "this is no address; write tcp://host:port, unix:///path or a path",
    );
  return { ...tcp, noDelay: true };
}

import { connect as connectSocket } from "node:net";
import { BridgeError } from "../../services/bridge/bridge-error.ts";
import { type Bridge, connect } from "../../services/bridge/promise-client.ts";
import { defaultRouterAddress, parseRouterAddress } from "../../services/bridge/router-address.ts";
import { Session } from "../../services/bridge/session.ts";
import { InputError, inputErrorOf, systemCause } from "../../services/files/input-error.ts";
import type { RpcMessage } from "../../services/probe/activity.ts";
import { rpcContent } from "../../services/probe/rpc-content.ts";
import { RpcCode } from "../../services/router/error-codes.ts";
import type { Route } from "../../services/router/routes.ts";
import { TRAFFIC_METHOD } from "../../services/router/traffic.ts";
import { ExitStatus } from "../exit-status.ts";
import { complain } from "../print.ts";
import { onStopSignal } from "../service-output.ts";
import { oneLine, printable, seconds, table } from "../text.ts";
import type { RpcSettings } from "./commands.ts";
import { formatValue, parseValue } from "./rpc-values.ts";

const HOW_TO_REACH =
  "start one with brezza router or brezza run --socket PATH, and name it with --socket";
const ONLY_OURS = "this needs brezza's router; the stock one does not tell";

function reportFailure(
  { code, message }: BridgeError,
  { format }: RpcSettings,
  isExtension = false,
): void {
  const text = isExtension && code === RpcCode.methodNotAvailable ? ONLY_OURS : message;
  if (format === "json")
    process.stdout.write(`${JSON.stringify({ error: { code, message: text } })}\n`);
  else complain(text);
  process.exitCode = code === "EINVAL" ? ExitStatus.badInput : ExitStatus.failed;
}

async function withBridge(
  settings: RpcSettings,
  use: (bridge: Bridge) => Promise<string>,
  isExtension = false,
): Promise<void> {
  const bridge = await connect({ address: settings.socket, timeout: settings.timeout }).catch(
    (error) => {
      throw error instanceof BridgeError
        ? inputErrorOf([`${error.message.replace(" (EPIPE)", "")}; ${HOW_TO_REACH}`])
        : error;
    },
  );
  try {
    process.stdout.write(await use(bridge));
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    reportFailure(error, settings, isExtension);
  } finally {
    await bridge.close();
  }
}

export function call(
  method: string,
  words: readonly string[],
  settings: RpcSettings,
): Promise<void> {
  const params = words.map(parseValue);
  return withBridge(settings, async (bridge) => {
    const result = await bridge.call(method, ...params);
    return `${printable(formatValue(settings.format === "json" ? { result } : result))}\n`;
  });
}

export function notify(
  method: string,
  words: readonly string[],
  settings: RpcSettings,
): Promise<void> {
  const params = words.map(parseValue);
  return withBridge(settings, async (bridge) => {
    await bridge.notify(method, ...params);
    return settings.format === "json" ? "{}\n" : "";
  });
}

export function routes(settings: RpcSettings): Promise<void> {
  const list = async (bridge: Bridge): Promise<string> => {
    const routes = await bridge.call<Route[]>("$/brezza/routes");
    if (settings.format === "json") return `${JSON.stringify({ routes })}\n`;
    return table([
      ["METHOD", "PROVIDER"],
      ...routes.map(({ method, provider }) => [method, provider]),
    ]);
  };
  return withBridge(settings, list, true);
}

function describeTraffic(
  isJson: boolean,
  t: number,
  [kind, caller, id, method, payload]: [
    RpcMessage["kind"],
    string,
    number | null,
    string,
    Uint8Array | number,
  ],
): string {
  const content =
    typeof payload === "number"
      ? { bytes: payload }
      : (rpcContent(kind, payload) ?? { bytes: payload.length });
  if (isJson) return formatValue({ t, kind, caller, id, method, ...content });
  const [label, value] = Object.entries(content)[0] as [string, unknown];
  const arrow = { call: "->", notify: "~>", reply: "<-" }[kind];
  const shown = `${label === "error" || label === "bytes" ? `${label} ` : ""}${formatValue(value)}`;
  return `${seconds(t)}  ${oneLine(caller)} ${arrow} ${oneLine(method)} ${printable(shown)}`;
}

/** It ends with its connection: the router that comes back would not know of the watch. */
export function watch(settings: RpcSettings): Promise<void> {
  const address = settings.socket ?? defaultRouterAddress();
  const socket = connectSocket(parseRouterAddress(address));
  const session = new Session();
  const start = performance.now();
  const stop = onStopSignal(() => socket.destroy());
  process.stdout.on("error", stop).on("drain", () => socket.resume());

  const show = (...traffic: Parameters<typeof describeTraffic>[2]): void => {
    const line = describeTraffic(
      settings.format === "json",
      Math.round(performance.now() - start),
      traffic,
    );
    if (!process.stdout.write(`${line}\n`)) socket.pause();
  };
  session.provided.set(TRAFFIC_METHOD, { method: TRAFFIC_METHOD, handler: show });
  const { bytes } = session.request("$/brezza/watch", [], (outcome) => {
    if (!("error" in outcome)) return void process.stderr.write(`Watching ${address}.\n`);
    reportFailure(outcome.error, settings, true);
    return stop();
  });
  socket.write(bytes);
  socket.on("data", (chunk) => {
    for (const job of session.receive(chunk)) job.succeed(job.invoke());
  });
  return new Promise((resolve, reject) => {
    socket.on("error", (error) =>
      reject(new InputError(address, `no router is there: ${systemCause(error)}; ${HOW_TO_REACH}`)),
    );
    socket.on("close", () => resolve(stop()));
  });
}

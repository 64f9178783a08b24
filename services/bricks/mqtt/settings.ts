/** The brick's variables, checked. No message repeats a password or a key. */
import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { resolve } from "node:path";
import { createSecureContext } from "node:tls";
import { InputError, inputErrorOf, messageOf } from "../../files/input-error.ts";
import { parseSize } from "../../files/sizes.ts";
import { decodeText, readStart } from "../../files/text-file.ts";
import type { BrickSetup } from "../brick.ts";

const MOST_PEM_BYTES = 1024 * 1024;
const LEAST_OUTBOX = "4kB";
const MOST_OUTBOX = "256MB";
const PORTS = new Map([
  ["mqtt:", 1883],
  ["mqtts:", 8883],
]);
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

export interface Broker {
  readonly protocol: "mqtt" | "mqtts";
  readonly host: string;
  readonly port: number;
  readonly username?: string;
  readonly password?: string;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
}

export interface Settings {
  readonly broker: Broker;
  readonly clientId: string | undefined;
  /** Of the outbox, in bytes. */
  readonly capacity: number;
}

function addressOf(text: string): Broker {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const port = PORTS.get(url?.protocol ?? "");
  if (text.includes("@"))
    throw new Error("move the user and the password to MQTT_USERNAME and MQTT_PASSWORD");
  if (!url?.hostname || port === undefined || url.port === "0")
    throw new Error("write mqtts://HOST or mqtts://HOST:PORT, or mqtt:// to do without TLS");
  if (url.pathname.length > 1 || url.search !== "" || url.hash !== "")
    throw new Error("it must end after the host or the port");
  return {
    protocol: url.protocol === "mqtts:" ? "mqtts" : "mqtt",
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port || port),
  };
}

function capacityOf(text: string): number {
  const [size = 0, least = 0, most = 0] = [text, LEAST_OUTBOX, MOST_OUTBOX].map(parseSize);
  if (size >= least && size <= most) return size;
  throw new Error(`write a size from ${LEAST_OUTBOX} to ${MOST_OUTBOX}, with its unit`);
}

function lineOf(text: string): string {
  if (/^\P{Cc}{1,16000}$/u.test(text)) return text;
  throw new Error("it must be one line of 16,000 characters at most");
}

function readPem<Value>(
  folder: string,
  name: string,
  expected: string,
  parse: (text: string) => Value,
): Value {
  if (name.includes("-----") || name.length > 255)
    throw new Error("give the path of a file, and not what is in it");
  const path = resolve(folder, name);
  const { bytes, isCut } = readStart(path, MOST_PEM_BYTES);
  if (isCut) throw new InputError(path, "is larger than 1 MB");
  try {
    // Only the comments around a block can be anything but ASCII.
    return parse((decodeText(bytes) ?? bytes.toString("latin1")).replace(/^[ \t]*\n?/gm, ""));
  } catch {
    throw new InputError(path, `must hold ${expected}, in PEM format`);
  }
}

function certificatesIn(text: string): X509Certificate[] {
  // Without a block, the constructor throws.
  return (text.match(CERTIFICATE) ?? [""]).map((block) => new X509Certificate(block));
}

/** Throws one `InputError` with a line for each problem. */
export function settingsOf({ folder, variables }: BrickSetup): Settings {
  const problems: string[] = [];
  const read = <Value>(name: string, parse: (text: string) => Value): Value | undefined => {
    try {
      return variables[name] ? parse(variables[name]) : undefined;
    } catch (error) {
      problems.push(`${name}: ${messageOf(error)}`);
      return undefined;
    }
  };
  const certificates = (name: string): X509Certificate[] =>
    readPem(folder, name, "a certificate", certificatesIn);
  const privateKey = (name: string): KeyObject =>
    readPem(folder, name, "a private key without a passphrase", createPrivateKey);

  const address = read("MQTT_URL", addressOf);
  const capacity = read("MQTT_OUTBOX_SIZE", capacityOf);
  const clientId = read("MQTT_CLIENT_ID", lineOf);
  const username = read("MQTT_USERNAME", lineOf);
  const password = read("MQTT_PASSWORD", lineOf);
  const ca = read("MQTT_CA", certificates);
  const chain = read("MQTT_CERT", certificates);
  const key = read("MQTT_KEY", privateKey);

  for (const name of ["MQTT_URL", "MQTT_OUTBOX_SIZE"])
    if (!variables[name]) problems.push(`${name} is empty; give it a value`);
  for (const [given, needed] of [
    ["MQTT_PASSWORD", "MQTT_USERNAME"],
    ["MQTT_CERT", "MQTT_KEY"],
    ["MQTT_KEY", "MQTT_CERT"],
  ] as const)
    if (variables[given] && !variables[needed]) problems.push(`${given} needs ${needed}; add it`);
  if (key && chain?.[0]?.checkPrivateKey(key) === false)
    problems.push("MQTT_KEY is not the key of MQTT_CERT; give the two that belong together");
  if (address?.protocol === "mqtt" && (ca ?? chain))
    problems.push("MQTT_URL: certificates are for TLS; write mqtts://");
  if (problems.length > 0 || address === undefined || capacity === undefined)
    throw inputErrorOf(problems);

  const broker: Broker = {
    ...address,
    ...(username && { username }),
    ...(password && { password }),
    ...(ca && { ca: ca.join("") }),
    ...(chain && { cert: chain.join("") }),
    ...(key && { key: String(key.export({ type: "pkcs8", format: "pem" })) }),
  };
  try {
    if (chain) createSecureContext(broker);
  } catch (error) {
    throw new InputError("MQTT_CERT", `TLS cannot use it: ${messageOf(error)}; have another made`);
  }
  return { broker, clientId, capacity };
}

export function problemsOf(setup: BrickSetup): string[] {
  try {
    settingsOf(setup);
    return [];
  } catch (error) {
    return messageOf(error).split("\n");
  }
}

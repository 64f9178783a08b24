/** The brick's variables, and the files that it needs. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createSecureContext } from "node:tls";
import { messageOf } from "../../files/input-error.ts";
import { readTextFile } from "../../files/text-file.ts";
import type { BrickSetup } from "../brick.ts";

const MOST_PEM_BYTES = 256 * 1024;

export interface Settings {
  readonly host: string;
  readonly port: number;
  readonly tls: { readonly cert: string; readonly key: string } | undefined;
  /** The other sites whose pages may use this one. `*` is any. */
  readonly origins: readonly string[];
  readonly assets: string;
}

function portOf(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new Error(
    `WEB_UI_PORT is ${JSON.stringify(text)}; write a port from 1 to 65535, or 0 for any free one`,
  );
}

function tlsOf(choice: string, folder: string): Settings["tls"] {
  if (/^(false|0|)$/i.test(choice)) return undefined;
  if (!/^(true|1)$/i.test(choice))
    throw new Error(`WEB_UI_TLS is ${JSON.stringify(choice)}; write true or false`);
  const read = (name: string): string => readTextFile(join(folder, "certs", name), MOST_PEM_BYTES);
  try {
    const tls = { cert: read("cert.pem"), key: read("key.pem") };
    if (tls.cert.trim() === "" || tls.key.trim() === "") throw new Error("one is empty");
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw new Error(
      `TLS needs certs/cert.pem and its certs/key.pem (${messageOf(error)}); make them with: openssl req -x509 -newkey rsa:2048 -nodes -days 365 -subj /CN=localhost -out certs/cert.pem -keyout certs/key.pem`,
    );
  }
}

/** Throws the cause, and what to do. */
export function settingsOf({ folder, variables }: BrickSetup): Settings {
  const { WEB_UI_HOST, WEB_UI_PORT, WEB_UI_TLS = "", WEB_UI_CORS_ORIGINS = "*" } = variables;
  const assets = join(folder, "assets");
  if (existsSync(assets) && !existsSync(join(assets, "index.html")))
    throw new Error("assets/ has no index.html; add one, or remove the folder to serve no files");
  return {
    host: WEB_UI_HOST || "0.0.0.0",
    port: portOf(WEB_UI_PORT || "7000"),
    tls: tlsOf(WEB_UI_TLS, folder),
    origins: WEB_UI_CORS_ORIGINS.split(",").map((origin) => origin.trim().replace(/\/$/, "")),
    assets,
  };
}

export function problemsOf(setup: BrickSetup): string[] {
  try {
    settingsOf(setup);
    return [];
  } catch (error) {
    return [messageOf(error)];
  }
}

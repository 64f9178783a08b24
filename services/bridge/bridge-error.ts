/** The router's or the provider's number, or the name of what went wrong on this side. */
export type BridgeErrorCode = number | "ETIMEDOUT" | "EPIPE" | "EINVAL";

export class BridgeError extends Error {
  readonly _tag = "BridgeError";
  override readonly name = "BridgeError";
  readonly method: string;
  readonly code: BridgeErrorCode;

  constructor(method: string, code: BridgeErrorCode, detail: string) {
    super(`${method}: ${detail} (${typeof code === "number" ? `error ${code}` : code})`);
    this.method = method;
    this.code = code;
  }
}

export function closedError(method: string): BridgeError {
  return new BridgeError(method, "EPIPE", "the connection to the router is closed");
}

export function timeoutError(method: string, millis: number): BridgeError {
  return new BridgeError(method, "ETIMEDOUT", `no reply within ${millis} ms`);
}

/** Replies in the shapes that App Lab's pages expect, which are FastAPI's. */
import { type ServerResponse, STATUS_CODES } from "node:http";

/** Is answered as `{"detail": ...}`. */
export class Refusal extends Error {
  readonly status: number;
  readonly detail: unknown;

  constructor(status: number, detail: unknown = STATUS_CODES[status]) {
    super(STATUS_CODES[status]);
    this.status = status;
    this.detail = detail;
  }
}

function send(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, { "content-type": type, "content-length": Buffer.byteLength(body) });
  response.end(body);
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  send(response, status, "application/json", JSON.stringify(value) ?? "null");
}

/** Only a `Refusal` tells its cause. */
export function sendFailure(response: ServerResponse, error: unknown): void {
  if (response.headersSent) response.destroy();
  else if (error instanceof Refusal) sendJson(response, error.status, { detail: error.detail });
  else send(response, 500, "text/plain; charset=utf-8", "Internal Server Error");
}

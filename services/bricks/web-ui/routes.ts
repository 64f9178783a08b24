/** The app's own HTTP routes. */
import { type IncomingMessage, METHODS, type ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { setTimeout as delay } from "node:timers/promises";
import { inspect } from "node:util";
import { Oops } from "../../../kernel/errors.ts";
import { checkFunction } from "../../../kernel/syscall/arguments.ts";
import { messageOf } from "../../files/input-error.ts";
import type { BrickContext } from "../brick.ts";
import { Busy, type Handlers, MOST_MESSAGE_BYTES } from "./handlers.ts";
import type { Opening } from "./opening.ts";
import { Refusal, sendJson } from "./reply.ts";
import type { ApiRequest } from "./web-ui.ts";

const FRAME_MILLIS = 1000 / 30;
const PARAMETER = /^\{(\w+)(:path)?\}$/;

type Params = Record<string, string>;

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** Decoded. */
  readonly path: string;
  /** Empty, or from its `?` on. */
  readonly search: string;
}

interface Route {
  readonly method: string;
  readonly segments: readonly string[];
  serve(exchange: Exchange, params: Params): Promise<void>;
}

function segmentsOf(path: unknown): string[] {
  const segments = typeof path === "string" && path.startsWith("/") ? path.split("/") : undefined;
  if (segments?.every((segment) => PARAMETER.test(segment) || !/[{}?]|^:/.test(segment)))
    return segments;
  throw new Oops(`the path must be like "/samples/{name}", not ${inspect(path)}`);
}

function paramsOf({ segments }: Route, given: readonly string[]): Params | undefined {
  const params: Params = Object.create(null);
  for (const [index, segment] of segments.entries()) {
    const [, name, takesRest] = PARAMETER.exec(segment) ?? [];
    const text = given[index];
    if (text === undefined) return undefined;
    if (name !== undefined && takesRest)
      return Object.assign(params, { [name]: given.slice(index).join("/") });
    if (name === undefined ? text !== segment : text === "") return undefined;
    if (name !== undefined) params[name] = text;
  }
  return given.length === segments.length ? params : undefined;
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MOST_MESSAGE_BYTES) throw new Refusal(413);
    chunks.push(chunk);
  }
  if (size === 0) return undefined;
  const bytes = Buffer.concat(chunks);
  const type = request.headers["content-type"] ?? "application/json";
  if (!/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(type)) return bytes;
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw new Refusal(422, [{ type: "json_invalid", loc: ["body"], msg: "JSON decode error" }]);
  }
}

/** A body of no stated length may be of the greatest. */
function lengthOf({ headers }: IncomingMessage): number {
  const length = Number(headers["content-length"] ?? 0);
  if (length > MOST_MESSAGE_BYTES) throw new Refusal(413);
  return headers["transfer-encoding"] === undefined ? length : MOST_MESSAGE_BYTES;
}

async function sendResponse(response: ServerResponse, given: Response): Promise<void> {
  response.statusCode = given.status;
  for (const name of given.headers.keys()) response.removeHeader(name);
  for (const [name, value] of given.headers) response.appendHeader(name, value);
  await pipeline(given.body ?? [], response);
}

export class Routes {
  readonly #log: BrickContext["log"];
  readonly #handlers: Handlers;
  readonly #opening: Opening;
  readonly #routes: Route[] = [];

  constructor({ log }: BrickContext, handlers: Handlers, opening: Opening) {
    this.#log = log;
    this.#handlers = handlers;
    this.#opening = opening;
  }

  exposeApi(method: string, path: string, handler: (request: ApiRequest) => unknown): void {
    checkFunction("the handler", handler);
    const name = `${method} ${path}`;
    this.#add(method, path, async ({ request, response, search }, params) => {
      const query = Object.setPrototypeOf(Object.fromEntries(new URLSearchParams(search)), null);
      const result = await this.#handlers
        .admit(lengthOf(request), async () => {
          const body = await bodyOf(request);
          const { headers } = request;
          return this.#handlers.run(name, () => handler({ params, query, headers, body }));
        })
        .catch((error) => {
          throw error instanceof Busy ? new Refusal(503, error.message) : error;
        });
      if (result instanceof Response) return sendResponse(response, result);
      try {
        sendJson(response, 200, result);
      } catch (error) {
        this.#log("warn", `the result of ${name} cannot be sent: ${messageOf(error)}`);
        throw error;
      }
    });
  }

  /** Each viewer asks for its next frame when it has taken the last. */
  exposeCamera(path: string, capture: () => unknown): void {
    checkFunction("capture", capture);
    this.#add("GET", path, ({ response }) => {
      response.writeHead(200, { "content-type": "multipart/x-mixed-replace; boundary=frame" });
      return pipeline(this.#frames(path, capture, response), response);
    });
  }

  /** The first route that fits, ready to run. */
  find(exchange: Exchange): (() => Promise<void>) | undefined {
    const given = exchange.path.split("/");
    for (const route of this.#routes) {
      const params = route.method === exchange.request.method ? paramsOf(route, given) : undefined;
      if (params !== undefined) return () => route.serve(exchange, params);
    }
    return undefined;
  }

  /** With any method. */
  has(path: string): boolean {
    const given = path.split("/");
    return this.#routes.some((route) => paramsOf(route, given) !== undefined);
  }

  #add(method: string, path: string, serve: Route["serve"]): void {
    if (typeof method !== "string" || !METHODS.includes(method.toUpperCase()))
      throw new Oops(`the method must be like "GET" or "POST", not ${inspect(method)}`);
    this.#routes.push({ method: method.toUpperCase(), segments: segmentsOf(path), serve });
    this.#opening.registered();
  }

  async *#frames(
    path: string,
    capture: () => unknown,
    viewer: ServerResponse,
  ): AsyncGenerator<string | Uint8Array> {
    while (!viewer.destroyed) {
      const paced = delay(FRAME_MILLIS);
      const frame = await this.#handlers.run(path, capture);
      if (frame instanceof Uint8Array)
        yield* ["--frame\r\nContent-Type: image/jpeg\r\n\r\n", Buffer.from(frame), "\r\n"];
      else if (frame !== undefined && frame !== null)
        return this.#log("warn", `the camera of ${path} must give the bytes of a JPEG`);
      await paced;
    }
  }
}

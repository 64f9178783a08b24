/**
 * The MessagePack-RPC router that apps and the MCU meet in, compatible with arduino-router. It
 * knows no transport, and runs in the interrupt context. Order is kept and every request is
 * answered; only a notification can be lost, when its owner is absent or too far behind.
 */
import type { ByteSink } from "../../kernel/stream.ts";
import { CORE_METHODS, type Method } from "./core-methods.ts";
import {
  encode,
  head,
  type Notification,
  type Request,
  type Response,
  readEnvelope,
} from "./envelope.ts";
import { Refusal, RpcCode } from "./error-codes.ts";
import { FramingError } from "./framer.ts";
import { paramsOf } from "./payload.ts";
import { Peer, type PeerOptions } from "./peer.ts";

export const MOST_ROUTES_PER_PEER = 1024;
export const MOST_ROUTE_NAME_LENGTH = 1024;
export const MOST_CALLS_OWED = 4096;

const TOO_LARGE = "message size exceeds the limit";

export class Router {
  readonly #methods = new Map<string, Method>(Object.entries(CORE_METHODS));
  readonly #owners = new Map<string, Peer>();
  /** Peers with something queued during the current read. */
  readonly #unflushed = new Set<Peer>();

  /** Takes the way to a new peer, and returns the way from it. */
  connect(sink: ByteSink, options: PeerOptions = {}): ByteSink {
    const peer = new Peer(sink, options);
    const route = (message: Buffer): void => this.#route(peer, message);
    return {
      write: (bytes) => {
        try {
          if (peer.isOpen) peer.framer.push(bytes, route);
        } catch (error) {
          if (!(error instanceof FramingError)) throw error;
          this.#flush();
          this.#disconnect(peer);
        }
        this.#flush();
      },
      close: () => {
        this.#disconnect(peer);
        this.#flush();
      },
    };
  }

  register(peer: Peer, name: string): void {
    peer.authorise?.("provide", name);
    if (this.#owners.has(name) || this.#methods.has(name)) {
      throw new Refusal(RpcCode.routeExists, `route already exists: ${name}`);
    }
    if (peer.routes.size >= MOST_ROUTES_PER_PEER || name.length > MOST_ROUTE_NAME_LENGTH) {
      throw new Refusal(
        RpcCode.generic,
        `a connection may have ${MOST_ROUTES_PER_PEER} routes, with names of ${MOST_ROUTE_NAME_LENGTH} characters`,
      );
    }
    this.#owners.set(name, peer);
    peer.routes.add(name);
  }

  unregister(peer: Peer, name: string): void {
    if (peer.routes.delete(name)) this.#owners.delete(name);
  }

  /** Drops the peer's routes, and fails the calls that it will now never answer. */
  forget(peer: Peer, what: string): void {
    for (const name of peer.routes) this.unregister(peer, name);
    for (const { caller, callerId, method } of peer.owed.values()) {
      this.#refuse(caller, callerId, RpcCode.generic, `the provider of ${method} ${what}`);
    }
    peer.owed.clear();
  }

  #disconnect(peer: Peer): void {
    if (!peer.isOpen) return;
    peer.close();
    this.forget(peer, "disconnected");
  }

  #route(peer: Peer, message: Buffer): void {
    const envelope = readEnvelope(message);
    if (envelope === undefined || !peer.isOpen) return;
    if (envelope.type === "response") {
      this.#returnResponse(peer, envelope);
      return;
    }
    try {
      const method = this.#methods.get(envelope.method);
      if (method === undefined) this.#forward(peer, envelope);
      else this.#serve(peer, method, envelope);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (envelope.type === "request") this.#refuse(peer, envelope.id, error.code, error.message);
    }
  }

  #forward(caller: Peer, call: Request | Notification): void {
    const { method, tail } = call;
    // Python's client sends this when a call times out. No MCU may ever see it.
    if (method === "$/cancelRequest" && call.type === "notification") return;
    caller.authorise?.("call", method);
    const owner = this.#owners.get(method);
    if (owner === undefined)
      throw new Refusal(RpcCode.methodNotAvailable, `method ${method} not available`);
    const start = head(call.type, owner.nextId);
    if (start.length + tail.length > owner.mostCallBytes)
      throw new Refusal(RpcCode.tooLarge, TOO_LARGE);
    if (owner.backlog > owner.mostBacklog || owner.owed.size >= MOST_CALLS_OWED) {
      throw new Refusal(
        RpcCode.sendFailed,
        `failed to send request: the provider of ${method} is too far behind`,
      );
    }
    if (call.type === "request") owner.owe({ caller, callerId: call.id, method });
    this.#send(owner, start, tail);
  }

  #returnResponse(provider: Peer, { id, tail }: Response): void {
    const call = provider.owed.get(id);
    if (call === undefined) return;
    provider.owed.delete(id);
    this.#respond(call.caller, call.callerId, head("response", call.callerId), tail);
  }

  #serve(peer: Peer, method: Method, call: Request | Notification): void {
    if (call.type === "notification" && method.needsRequest) return;
    let params: unknown[];
    try {
      params = paramsOf(call);
    } catch {
      throw new Refusal(RpcCode.invalidParams, "invalid params: they cannot be decoded");
    }
    const result = method.run(this, peer, params);
    if (call.type === "request") this.#respond(peer, call.id, encode.result(call.id, result));
  }

  #refuse(caller: Peer, id: number, code: number, message: string): void {
    this.#respond(caller, id, encode.error(id, code, message));
  }

  #respond(caller: Peer, id: number, start: Uint8Array, tail?: Uint8Array): void {
    // Answers cannot be refused, so a peer that asks and never reads is cut off.
    if (caller.backlog > 4 * caller.mostBacklog) this.#disconnect(caller);
    else if (start.length + (tail?.length ?? 0) <= caller.mostResponseBytes)
      this.#send(caller, start, tail);
    else this.#send(caller, encode.error(id, RpcCode.tooLarge, TOO_LARGE));
  }

  #send(peer: Peer, start: Uint8Array, tail?: Uint8Array): void {
    peer.queue(start);
    if (tail !== undefined) peer.queue(tail);
    this.#unflushed.add(peer);
  }

  #flush(): void {
    for (const peer of this.#unflushed) {
      this.#unflushed.delete(peer);
      peer.flush();
    }
  }
}

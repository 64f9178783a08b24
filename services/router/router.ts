/**
 * The MessagePack-RPC router that apps and the MCU meet in, compatible with arduino-router. It
 * knows no transport, and runs in the interrupt context. Order is kept, and no request is left
 * waiting on a peer that has gone. A notification is lost when its owner is absent or too far behind.
 */
import type { ByteSink } from "../../kernel/stream.ts";
import { messageOf } from "../files/input-error.ts";
import { DEADLINE_SECONDS } from "./deadline.ts";
import {
  encode,
  head,
  type Notification,
  type Request,
  type Response,
  readEnvelope,
} from "./envelope.ts";
import { Refusal, RpcCode, TOO_LARGE } from "./error-codes.ts";
import { Framer } from "./framer.ts";
import { ALWAYS_GRANTED, coreMethods, NEED_REQUEST } from "./methods/core.ts";
import { type BuiltIn, type BuiltIns, Params } from "./methods/params.ts";
import { rawParamsOf } from "./payload.ts";
import { type Asked, type OnAnswer, Peer, type PeerOptions } from "./peer.ts";
import { Routes } from "./routes.ts";
import { FramingError } from "./scanner.ts";
import { Traffic } from "./traffic.ts";

const MOST_CALLS_OWED = 4096;
const MOST_BUILT_INS_WAITING = 256;

/** The way from a peer to the router. */
export interface Connection extends ByteSink {
  readonly peer: Peer;
  /** Makes a request of the router's own to the peer. */
  ask(method: string, params: readonly unknown[], onAnswer: OnAnswer): void;
}

/** Another router, which has the routes that this one lacks, and must know of this one's. */
export interface Upstream {
  /** Where to send a call that nobody here owns. Throws a `Refusal` if it cannot go there. */
  peerFor(caller: Peer, method: string, bytes: number): Peer | undefined;
  /** Nothing if there is no need to wait. Rejects with a `Refusal`. */
  claim(name: string): Promise<void> | undefined;
  release(name: string): void;
}

export class Router {
  readonly traffic = new Traffic();
  readonly routes: Routes = new Routes(
    (name) => this.#builtIns.has(name),
    (name) => this.upstream?.release(name),
  );
  upstream: Upstream | undefined;
  /** Told of each peer that comes or goes, and why. */
  onNews: (news: string) => void = () => {};
  readonly #builtIns = new Map<string, BuiltIn>();
  /** Peers with something queued during the current read. */
  readonly #unflushed: Peer[] = [];
  #connections = 0;

  constructor() {
    this.serve(coreMethods(this));
  }

  serve(methods: BuiltIns): void {
    for (const [name, method] of Object.entries(methods)) this.#builtIns.set(name, method);
  }

  /** Takes the way to a new peer, and returns the way from it. */
  connect(sink: ByteSink, options: PeerOptions = {}): Connection {
    const name = options.name ?? `client ${++this.#connections}`;
    const peer = new Peer(sink, { ...options, name }, (queued) => this.#unflushed.push(queued));
    const framer = new Framer();
    const route = (message: Buffer): void => this.#route(peer, message);
    this.onNews(`${name} has connected`);
    return {
      peer,
      write: (bytes) => {
        try {
          if (peer.isOpen) framer.push(bytes, route);
        } catch (error) {
          if (!(error instanceof FramingError)) throw error;
          this.#flush();
          this.#disconnect(peer, `was cut off: ${error.message}`);
        }
        this.#flush();
      },
      close: () => {
        this.#disconnect(peer, "has disconnected");
        this.#flush();
      },
      ask: (method, params, onAnswer) => {
        peer.send(encode.request(peer.nextId, method, params));
        peer.owe(onAnswer);
        peer.flush();
      },
    };
  }

  /** Drops the peer's routes, and fails the calls that it will now never answer. */
  forget(peer: Peer, what: string): void {
    for (const name of peer.routes) this.routes.remove(peer, name);
    for (const id of [...peer.owed.keys()]) this.#abandon(peer, id, what);
  }

  #disconnect(peer: Peer, news: string): void {
    if (!peer.isOpen) return;
    this.onNews(`${peer.name} ${news}`);
    this.traffic.watchers.delete(peer);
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
    const { type, method, tail, paramsAt } = envelope;
    if (this.traffic.isWatched) {
      this.traffic.show(
        type === "request" ? "call" : "notify",
        peer,
        type === "request" ? envelope.id : null,
        method,
        tail.subarray(paramsAt),
        this.routes.ownerOf(method),
      );
    }
    // Python's client sends this when a call times out. No MCU may ever see it.
    if (method === "$/cancelRequest" && type === "notification") return;
    try {
      const builtIn = this.#builtIns.get(method);
      if (builtIn === undefined || !ALWAYS_GRANTED.has(method))
        peer.options.authorise?.("call", method);
      if (builtIn === undefined) this.#forward(peer, envelope);
      else this.#runBuiltIn(peer, builtIn, envelope);
    } catch (error) {
      if (type === "request") this.#refuse(asked(peer, envelope), error);
    }
  }

  #forward(caller: Peer, call: Request | Notification): void {
    const { method, tail } = call;
    const owner =
      this.routes.ownerOf(method) ?? this.upstream?.peerFor(caller, method, tail.length);
    if (owner === undefined)
      throw new Refusal(RpcCode.methodNotAvailable, `method ${method} not available`);
    const start = head(call.type, owner.nextId);
    const bytes = start.length + tail.length;
    if (bytes > owner.mostCallBytes) throw new Refusal(RpcCode.tooLarge, TOO_LARGE);
    if (!owner.canTake(bytes)) {
      throw new Refusal(
        RpcCode.sendFailed,
        `failed to send request: the provider of ${method} is too far behind`,
      );
    }
    if (call.type === "request") owner.owe(asked(caller, call, this.#startDeadline(caller, owner)));
    owner.send(start, tail);
    // Nothing tells of a caller's time-out, so calls that are never answered would add up.
    if (owner.owed.size > MOST_CALLS_OWED) {
      const [oldest] = owner.owed.keys();
      this.#abandon(owner, oldest as number, `has left ${MOST_CALLS_OWED} calls unanswered`);
    }
  }

  /** For the call that the provider is about to get. */
  #startDeadline(caller: Peer, provider: Peer): (() => void) | undefined {
    const id = provider.nextId;
    return caller.options.deadline?.(() => {
      this.#abandon(provider, id, `has not answered in ${DEADLINE_SECONDS} s`);
      this.#flush();
    });
  }

  #abandon(provider: Peer, id: number, what: string): void {
    const call = provider.acquit(id);
    if (typeof call === "function") call(undefined);
    else if (call !== undefined)
      this.#refuse(call, new Refusal(RpcCode.generic, `the provider of ${call.method} ${what}`));
  }

  #returnResponse(provider: Peer, response: Response): void {
    const call = provider.acquit(response.id);
    if (typeof call === "function") call(response);
    else if (call !== undefined) this.#answer(call, response.tail);
  }

  #runBuiltIn(peer: Peer, builtIn: BuiltIn, call: Request | Notification): void {
    if (call.type === "notification" && NEED_REQUEST.has(call.method)) return;
    if (peer.waiting >= MOST_BUILT_INS_WAITING && !ALWAYS_GRANTED.has(call.method)) {
      throw new Refusal(
        RpcCode.generic,
        `${MOST_BUILT_INS_WAITING} calls of this connection are waiting already`,
      );
    }
    const result = builtIn(new Params(rawParamsOf(call)), peer);
    // Taken after the method has run: the answer to a reset belongs to the new life.
    const request = call.type === "request" ? asked(peer, call) : undefined;
    const succeed = (value: unknown): void =>
      request && this.#answer(request, encode.resultTail(value));
    if (!(result instanceof Promise)) {
      succeed(result);
      return;
    }
    peer.waiting++;
    void result
      .then(succeed)
      .catch((error) => request && this.#refuse(request, error))
      .finally(() => {
        peer.waiting--;
        this.#flush();
      });
  }

  /** Whatever goes wrong in serving one call fails that call, and nothing else. */
  #refuse(call: Asked, error: unknown): void {
    this.#answer(
      call,
      encode.errorTail(error instanceof Refusal ? error.code : RpcCode.generic, messageOf(error)),
    );
  }

  #answer({ caller, id, method, life }: Asked, outcome: Uint8Array): void {
    if (life !== caller.life) return;
    // Answers cannot be refused, so a peer that asks and never reads is cut off.
    if (caller.backlog > 4 * caller.mostBacklog) {
      this.#disconnect(caller, "was cut off: it does not read");
      return;
    }
    const start = head("response", id);
    const tail =
      start.length + outcome.length <= caller.mostResponseBytes
        ? outcome
        : encode.errorTail(RpcCode.tooLarge, TOO_LARGE);
    if (this.traffic.isWatched) this.traffic.show("reply", caller, id, method, tail);
    caller.send(start, tail);
  }

  #flush(): void {
    for (let peer = this.#unflushed.pop(); peer !== undefined; peer = this.#unflushed.pop())
      peer.flush();
  }
}

function asked(caller: Peer, { id, method }: Request, cancelDeadline?: () => void): Asked {
  return { caller, id, method, life: caller.life, cancelDeadline };
}

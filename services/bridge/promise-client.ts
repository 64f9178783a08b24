/** The Bridge for any Node program. It works with brezza's router and with the stock one. */
import { messageOf, systemCause } from "../files/input-error.ts";
import { RpcCode } from "../router/error-codes.ts";
import { ReconnectingSocket } from "../router/reconnecting-socket.ts";
import { BridgeError, closedError, timeoutError } from "./bridge-error.ts";
import {
  type Method,
  type MethodRef,
  nameOf,
  type Type,
  type ValueOf,
  type ValuesOf,
} from "./method.ts";
import { defaultRouterAddress, parseRouterAddress } from "./router-address.ts";
import { DEFAULT_TIMEOUT_MILLIS, type Handler, type Job, Session } from "./session.ts";

export interface CallOptions {
  /** In milliseconds, a wait for the connection included. Default: 10,000. */
  readonly timeout?: number | undefined;
}

export interface ConnectOptions extends CallOptions {
  /** A path, `unix:///path` or `tcp://host:port`. Default: `APP_SOCKET`, `ARDUINO_ROUTER_SOCKET`, or the stock router's socket. */
  readonly address?: string | undefined;
  /** Keep trying if the router is not there at first. Default: reject. */
  readonly wait?: boolean | undefined;
  /** Gets what no promise can: a handler's failure, a lost connection, a name that could not be registered again. */
  readonly onError?: ((error: BridgeError) => void) | undefined;
}

/** A write that waits for the connection. */
type Unsent = () => void;

const MOST_UNSENT = 1024;
/** After this many calls of one read, asynchronous handlers get a turn to finish. */
const BATCH = 256;

export class Bridge {
  readonly #session = new Session();
  readonly #socket: ReconnectingSocket;
  readonly #options: ConnectOptions;
  readonly #unsent = new Map<Unsent, () => void>();
  /** Names that the router has given us. One without `$/unregister` does not take them back. */
  readonly #registered = new Set<string>();
  readonly #turns = new Map<string, Promise<void>>();
  #isClosed = false;

  /** Use `connect`. */
  constructor(options: ConnectOptions, onFirstTry: (error?: BridgeError) => void) {
    const address = options.address ?? defaultRouterAddress();
    this.#options = options;
    this.#socket = new ReconnectingSocket(parseRouterAddress(address), {
      onConnect: () => {
        this.#restore();
        onFirstTry();
      },
      onData: (bytes) => void this.#receive(bytes),
      onDown: (error, wasUp) => {
        const failure = new BridgeError(
          address,
          "EPIPE",
          error === undefined
            ? "the router closed the connection"
            : `no router is there: ${systemCause(error)}`,
        );
        if (!wasUp) return options.wait ? undefined : onFirstTry(failure);
        this.#registered.clear();
        this.#session.lost();
        return this.#isClosed ? undefined : options.onError?.(failure);
      },
    });
  }

  call<Params extends readonly Type[], Result extends Type>(
    method: Method<Params, Result>,
    ...params: ValuesOf<Params>
  ): Promise<ValueOf<Result>>;
  call<Result = unknown>(method: string, ...params: unknown[]): Promise<Result>;
  call(method: MethodRef, ...params: unknown[]): Promise<unknown> {
    return this.#call({}, method, params);
  }

  /** `call`, with another time-out. */
  callWith<Params extends readonly Type[], Result extends Type>(
    options: CallOptions,
    method: Method<Params, Result>,
    ...params: ValuesOf<Params>
  ): Promise<ValueOf<Result>>;
  callWith<Result = unknown>(
    options: CallOptions,
    method: string,
    ...params: unknown[]
  ): Promise<Result>;
  callWith(options: CallOptions, method: MethodRef, ...params: unknown[]): Promise<unknown> {
    return this.#call(options, method, params);
  }

  /** Resolves when the message has been written. It is lost if nobody provides the method. */
  notify<Params extends readonly Type[]>(
    method: Method<Params>,
    ...params: ValuesOf<Params>
  ): Promise<void>;
  notify(method: string, ...params: unknown[]): Promise<void>;
  notify(method: MethodRef, ...params: unknown[]): Promise<void> {
    return this.#whenConnected<void>({}, nameOf(method), (resolve, reject) => {
      this.#socket.current?.write(this.#session.notification(method, params), (error) =>
        error ? reject(closedError(nameOf(method))) : resolve(),
      );
      return undefined;
    });
  }

  /** Serves calls and notifications, also after a reconnection. Rejects with code 5 if another peer owns the name. */
  provide<Params extends readonly Type[]>(
    method: Method<Params>,
    handler: (...params: ValuesOf<Params>) => unknown,
  ): Promise<void>;
  provide(method: string, handler: Handler): Promise<void>;
  provide(method: MethodRef, handler: Handler): Promise<void> {
    const name = nameOf(method);
    const { provided } = this.#session;
    return this.#inTurn(name, async () => {
      provided.set(name, { method, handler });
      await this.#register(name).catch((error) => {
        provided.delete(name);
        throw error;
      });
    });
  }

  unprovide(method: MethodRef): Promise<void> {
    const name = nameOf(method);
    return this.#inTurn(name, async () => {
      if (!this.#session.provided.delete(name)) return;
      try {
        await this.#call({}, "$/unregister", [name]);
        this.#registered.delete(name);
      } catch (error) {
        if ((error as BridgeError).code !== RpcCode.methodNotAvailable) throw error;
      }
    });
  }

  /** Calls that have no answer yet fail with `EPIPE`. Until this is called, the client keeps Node alive. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const refuse of [...this.#unsent.values()]) refuse();
    await this.#socket.close();
  }

  #call(options: CallOptions, method: MethodRef, params: readonly unknown[]): Promise<unknown> {
    return this.#whenConnected(options, nameOf(method), (resolve, reject) => {
      const { bytes, forget } = this.#session.request(method, params, (outcome) =>
        "error" in outcome ? reject(outcome.error) : resolve(outcome.result),
      );
      this.#socket.current?.write(bytes);
      return forget;
    });
  }

  /** Runs `send` once there is a connection, all within the time-out. It may return its own clean-up. */
  #whenConnected<Value>(
    options: CallOptions,
    name: string,
    send: (
      resolve: (value: Value) => void,
      reject: (error: unknown) => void,
    ) => (() => void) | undefined,
  ): Promise<Value> {
    const millis = options.timeout ?? this.#options.timeout ?? DEFAULT_TIMEOUT_MILLIS;
    let timer: NodeJS.Timeout | undefined;
    let cleanUp: (() => void) | undefined;
    return new Promise<Value>((resolve, reject) => {
      const unsent: Unsent = () => {
        try {
          cleanUp = send(resolve, reject);
        } catch (error) {
          reject(error);
        }
      };
      if (millis < 2 ** 31) timer = setTimeout(() => reject(timeoutError(name, millis)), millis);
      if (this.#isClosed || this.#unsent.size >= MOST_UNSENT) reject(closedError(name));
      else if (this.#socket.current !== undefined) unsent();
      else {
        this.#unsent.set(unsent, () => reject(closedError(name)));
        cleanUp = () => this.#unsent.delete(unsent);
      }
    }).finally(() => {
      clearTimeout(timer);
      cleanUp?.();
    });
  }

  /** What is done to one name is done in order. */
  #inTurn(name: string, step: () => Promise<void>): Promise<void> {
    const turn: Promise<void> = (this.#turns.get(name)?.then(step, step) ?? step()).finally(() => {
      if (this.#turns.get(name) === turn) this.#turns.delete(name);
    });
    this.#turns.set(name, turn);
    return turn;
  }

  async #register(name: string): Promise<void> {
    if (this.#registered.has(name) || !this.#session.provided.has(name)) return;
    await this.#call({}, "$/register", [name]);
    this.#registered.add(name);
  }

  #restore(): void {
    for (const name of this.#session.provided.keys()) {
      this.#inTurn(name, () => this.#register(name)).catch((error) =>
        this.#options.onError?.(error),
      );
    }
    const waiting = [...this.#unsent.keys()];
    this.#unsent.clear();
    for (const send of waiting) send();
  }

  async #receive(bytes: Buffer): Promise<void> {
    const socket = this.#socket.current;
    try {
      for (const [index, job] of this.#session.receive(bytes).entries()) {
        if (index % BATCH === BATCH - 1) {
          socket?.pause();
          await new Promise(setImmediate);
        }
        void this.#serve(job);
      }
      socket?.resume();
    } catch (error) {
      socket?.destroy(error as Error);
    }
  }

  async #serve(job: Job): Promise<void> {
    let reply: Uint8Array | undefined;
    try {
      const returned = job.invoke();
      // A handler that does not wait is done before the next starts, however many came in one read.
      reply = job.succeed(returned instanceof Promise ? await returned : returned);
    } catch (error) {
      reply = job.fail(error);
      this.#options.onError?.(
        new BridgeError(
          job.method,
          RpcCode.handlerFailed,
          `its handler failed: ${messageOf(error)}`,
        ),
      );
    }
    if (reply !== undefined) this.#socket.current?.write(reply);
  }
}

/** Connects to a router. After that the client reconnects by itself, and registers its methods again. */
export function connect(options: ConnectOptions = {}): Promise<Bridge> {
  return new Promise((resolve, reject) => {
    let isDecided = false;
    const bridge: Bridge = new Bridge(options, (error) => {
      if (isDecided) return;
      isDecided = true;
      if (error === undefined) resolve(bridge);
      else void bridge.close().then(() => reject(error));
    });
  });
}

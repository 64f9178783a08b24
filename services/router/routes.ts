/** Who owns each method's name. */
import { Refusal, RpcCode } from "./error-codes.ts";
import type { Peer } from "./peer.ts";

const MOST_ROUTES_PER_PEER = 1024;
const MOST_NAME_LENGTH = 1024;

export interface Route {
  readonly method: string;
  readonly provider: string;
}

export class Routes {
  readonly #owners = new Map<string, Peer>();
  readonly #isBuiltIn: (name: string) => boolean;
  readonly #onRemoved: (name: string) => void;

  constructor(isBuiltIn: (name: string) => boolean, onRemoved: (name: string) => void) {
    this.#isBuiltIn = isBuiltIn;
    this.#onRemoved = onRemoved;
  }

  ownerOf(name: string): Peer | undefined {
    return this.#owners.get(name);
  }

  list(): Route[] {
    return [...this.#owners].map(([method, { name }]) => ({ method, provider: name }));
  }

  /** Throws a `Refusal`. */
  add(peer: Peer, name: string): void {
    peer.options.authorise?.("provide", name);
    if (this.#owners.has(name) || this.#isBuiltIn(name))
      throw new Refusal(RpcCode.routeExists, `route already exists: ${name}`);
    if (name === "") throw new Refusal(RpcCode.invalidParams, "invalid params: the name is empty");
    if (peer.routes.size >= MOST_ROUTES_PER_PEER || name.length > MOST_NAME_LENGTH) {
      throw new Refusal(
        RpcCode.generic,
        `a connection may have ${MOST_ROUTES_PER_PEER} routes, with names of ${MOST_NAME_LENGTH} characters`,
      );
    }
    this.#owners.set(name, peer);
    peer.routes.add(name);
    peer.options.mcu?.onRegistered();
  }

  remove(peer: Peer, name: string): void {
    if (!peer.routes.delete(name)) return;
    this.#owners.delete(name);
    this.#onRemoved(name);
  }
}

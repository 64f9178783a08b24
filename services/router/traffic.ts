/** A copy of every call and reply, for the peers that have called `$/brezza/watch`. One that lags misses some. */
import type { RpcMessage } from "../probe/activity.ts";
import type { Probe } from "../probe/probe.ts";
import { encode } from "./envelope.ts";
import type { Peer } from "./peer.ts";

/** Its params are the kind, the caller, the call's id or nil, the method, and the payload's own bytes. */
export const TRAFFIC_METHOD = "$/brezza/traffic";

/** A larger payload is left out. */
const MOST_PAYLOAD_BYTES = 64 * 1024;

export class Traffic {
  readonly watchers = new Set<Peer>();
  /** It sees all, whatever its size. */
  probe: Probe | undefined;

  get isWatched(): boolean {
    return this.watchers.size > 0 || this.probe?.isWatched === true;
  }

  /** The payload is the params of a call, or the error and the result of a reply. */
  show(
    kind: RpcMessage["kind"],
    caller: Peer,
    id: number | null,
    method: string,
    payload: Uint8Array,
    provider?: Peer,
  ): void {
    if (this.probe?.isWatched)
      this.probe.show({
        event: "rpc",
        t: this.probe.now,
        kind,
        caller: caller.name,
        provider: provider?.name,
        id,
        method,
        payload,
      });
    if (this.watchers.size === 0) return;
    const shown = payload.length <= MOST_PAYLOAD_BYTES ? payload : payload.length;
    const copy = encode.notification(TRAFFIC_METHOD, [
      kind,
      caller.name,
      id,
      method.slice(0, 1024),
      shown,
    ]);
    for (const watcher of this.watchers) {
      if (watcher !== caller && watcher.canTake(copy.length)) watcher.send(copy);
    }
  }
}

/** The router's own `$/` methods. */
import manifest from "../../../package.json" with { type: "json" };
import type { Refusal } from "../error-codes.ts";
import { kindOf, type WireKind } from "../payload.ts";
import type { Router } from "../router.ts";
import { type BuiltIns, badParams, type Params } from "./params.ts";

/** Sent as notifications, these do nothing. */
export const NEED_REQUEST: ReadonlySet<string> = new Set(["$/register", "$/reset"]);
/** They concern only the peer's own connection, so no grant is needed to call them. */
export const ALWAYS_GRANTED: ReadonlySet<string> = new Set([
  "$/register",
  "$/unregister",
  "$/reset",
  "$/version",
  "$/setMaxMsgSize",
]);

/** Below this a peer could not even be told that a message was too large. */
const LEAST_MESSAGE_LIMIT = 128;

/** Clients show these texts, and the stock router names types as Go does. */
const GO_TYPES: Readonly<Record<WireKind, string>> = {
  nil: "<nil>",
  bool: "bool",
  int: "int8",
  float: "float64",
  str: "string",
  bin: "[]uint8",
  array: "[]interface {}",
  map: "map[string]interface {}",
  ext: "time.Time",
};

function invalid(detail: string): Refusal {
  return badParams(`invalid params: ${detail}`);
}

function only<Value>({ raw }: Params, expected: string, value: Value | undefined): Value {
  if (raw.length !== 1) throw invalid(`only one param is expected, got ${raw.length}`);
  if (value === undefined)
    throw invalid(`expected ${expected}, got ${GO_TYPES[kindOf(raw[0] as Buffer)]}`);
  return value;
}

export function coreMethods(router: Router): BuiltIns {
  const { routes, traffic } = router;
  return {
    "$/register": (params, peer) => {
      const name = only(params, "string", params.textAt(0));
      routes.add(peer, name);
      const claimed = router.upstream?.claim(name);
      if (claimed === undefined) return true;
      return claimed.then(
        () => true,
        (refusal) => {
          routes.remove(peer, name);
          throw refusal;
        },
      );
    },
    "$/unregister": (params, peer) => {
      routes.remove(peer, only(params, "string", params.textAt(0)));
      return true;
    },
    "$/reset": ({ raw }, peer) => {
      if (raw.length > 0) throw invalid("no params are expected");
      peer.restart();
      router.forget(peer, "was reset");
      return true;
    },
    "$/version": () => `brezza ${manifest.version}`,
    "$/setMaxMsgSize": (params, peer) => {
      const size = only(params, "int", params.integerAt(0));
      if (size < LEAST_MESSAGE_LIMIT) throw invalid("max buffer size must be greater than 127");
      peer.limitMessages(size);
      return true;
    },
    // The stock router has neither of these.
    "$/brezza/routes": () => routes.list(),
    "$/brezza/watch": (_, peer) => {
      traffic.watchers.add(peer);
      return true;
    },
  };
}

/** The router's own `$/` methods. Their error texts are those of arduino-router. */
import manifest from "../../package.json" with { type: "json" };
import { Refusal, RpcCode } from "./error-codes.ts";
import type { Peer } from "./peer.ts";
import type { Router } from "./router.ts";

export interface Method {
  /** Gives the result, or throws a `Refusal`. */
  run(router: Router, peer: Peer, params: readonly unknown[]): unknown;
  /** Sent as a notification, it does nothing. */
  readonly needsRequest?: boolean;
}

/** Below this a peer could not even be told that a message was too large. */
const LEAST_MESSAGE_LIMIT = 128;

function invalid(detail: string): Refusal {
  return new Refusal(RpcCode.invalidParams, `invalid params: ${detail}`);
}

function onlyParam(params: readonly unknown[]): unknown {
  if (params.length !== 1) throw invalid(`only one param is expected, got ${params.length}`);
  return params[0];
}

/** Clients show these texts, and the stock router names types as Go does. */
function goType(value: unknown): string {
  if (value === null) return "<nil>";
  if (typeof value === "number") {
    if (!Number.isInteger(value)) return "float64";
    return Math.abs(value) < 128 ? "int8" : "int64";
  }
  if (typeof value === "boolean") return "bool";
  if (typeof value === "string") return "string";
  if (value instanceof Uint8Array) return "[]uint8";
  return Array.isArray(value) ? "[]interface {}" : "map[string]interface {}";
}

function routeName(params: readonly unknown[]): string {
  const name = onlyParam(params);
  if (typeof name !== "string") throw invalid(`expected string, got ${goType(name)}`);
  return name;
}

export const CORE_METHODS: Readonly<Record<string, Method>> = {
  "$/register": {
    needsRequest: true,
    run: (router, peer, params) => {
      router.register(peer, routeName(params));
      return true;
    },
  },
  "$/unregister": {
    run: (router, peer, params) => {
      router.unregister(peer, routeName(params));
      return true;
    },
  },
  "$/reset": {
    needsRequest: true,
    run: (router, peer, params) => {
      if (params.length > 0) throw invalid("no params are expected");
      router.forget(peer, "was reset");
      return true;
    },
  },
  "$/version": { run: () => `brezza ${manifest.version}` },
  "$/setMaxMsgSize": {
    run: (_router, peer, params) => {
      const size = onlyParam(params);
      if (typeof size !== "number" || !Number.isInteger(size)) {
        throw invalid(`expected int, got ${goType(size)}`);
      }
      if (size < LEAST_MESSAGE_LIMIT) throw invalid("max buffer size must be greater than 127");
      peer.mostCallBytes = size;
      peer.mostResponseBytes = size;
      return true;
    },
  },
};

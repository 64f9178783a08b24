/** Which methods an app may call and provide. The router enforces it, on the app's own connection. */
import type { BridgeGrants } from "../manifest/settings.ts";
import { Refusal, RpcCode } from "../router/error-codes.ts";
import type { PeerOptions } from "../router/peer.ts";

export function isGranted(patterns: readonly string[] | undefined, method: string): boolean {
  return (
    patterns?.some((pattern) =>
      pattern.endsWith("*") ? method.startsWith(pattern.slice(0, -1)) : method === pattern,
    ) ?? true
  );
}

/** A method that was not granted is refused, and is a fault like any other failed check. */
export function enforcing(
  name: string,
  grants: BridgeGrants,
  fault: (reason: string) => void,
): PeerOptions {
  return {
    name,
    authorise: (use, method) => {
      if (isGranted(grants[use], method)) return;
      const line = `${use}: [${[...(grants[use] ?? []), method].join(", ")}]`;
      fault(
        `this app may not ${use} "${method}" (EPERM); in app.yaml, under brezza: and bridge:, write "${line}"`,
      );
      throw new Refusal(RpcCode.generic, `this app may not ${use} ${method}`);
    },
  };
}

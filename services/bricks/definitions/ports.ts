/** Finds the ports that are in use without binding one, which could take it from an app that is starting. */
import { readKernelFile, type SystemRoots } from "./devices.ts";
import type { AppPort } from "./resolve.ts";

/** A row's number, local address and port, remote address, and the state `0A`. */
const LISTENER = /^ *\d+: [\dA-F]+:([\dA-F]{4}) \S+ 0A /gm;

function listeningPorts(proc: string): Set<number> {
  const rows = ["tcp", "tcp6"].flatMap((table) => [
    ...readKernelFile(proc, "net", table).matchAll(LISTENER),
  ]);
  return new Set(rows.map(([, port]) => Number(`0x${port}`)));
}

/** `taken` has the app that holds each port. `wanted` may be of several apps, and the first to ask wins. */
export function portProblems(
  wanted: readonly AppPort[],
  taken: ReadonlyMap<number, string>,
  { proc = "/proc" }: SystemRoots = {},
): string[] {
  if (wanted.length === 0) return [];
  const owners = new Map(taken);
  const listening = listeningPorts(proc);
  return wanted.flatMap(({ port, app, source, where }) => {
    const need = `${where}: ${app} needs port ${port}${source === "app.yaml" ? "" : ` for ${source}`}`;
    const owner = owners.get(port);
    if (owner !== undefined)
      return owner === app ? [] : [`${need}, and so does ${owner}; run one of them at a time`];
    owners.set(port, app);
    return listening.has(port)
      ? [`${need}, and another program listens on it; stop that one (ss -ltnp names it)`]
      : [];
  });
}

/**
 * Leads a Python program to its runners. Arduino's library dials port 1337 of a container's name, and
 * its settings can only send all bricks to one address. So Python gets a `sitecustomize` module that
 * resolves each name to a port on loopback, which any number of bricks, apps and runtimes can have.
 */
import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { privateFolder } from "../../../python/private-folder.ts";

/** By the container's name. */
export type RunnerPorts = Readonly<Record<string, number>>;

function moduleFor(ports: RunnerPorts): string {
  return `import importlib.machinery, importlib.util, os, socket, sys

PORTS = ${JSON.stringify(ports)}
resolve = socket.getaddrinfo

def getaddrinfo(host, port, *args, **kwargs):
    if host in PORTS and str(port) == "1337":
        host, port = "127.0.0.1", PORTS[host]
    return resolve(host, port, *args, **kwargs)

socket.getaddrinfo = getaddrinfo

# This module hides any other of its name, which must still run.
others = [path for path in sys.path if path != os.path.dirname(__file__)]
hidden = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
if hidden and hidden.loader:
    hidden.loader.exec_module(importlib.util.module_from_spec(hidden))
`;
}

/** Gives the environment to start Python with. */
export const redirected = Effect.fnUntraced(function* (
  environment: NodeJS.ProcessEnv,
  ports: RunnerPorts,
): Effect.fn.Return<NodeJS.ProcessEnv, never, Scope> {
  const folder = yield* privateFolder;
  writeFileSync(join(folder, "sitecustomize.py"), moduleFor(ports));
  const direct = environment.no_proxy ?? environment.NO_PROXY;
  return {
    ...environment,
    PYTHONPATH: [folder, environment.PYTHONPATH].filter(Boolean).join(delimiter),
    no_proxy: direct === "*" ? direct : [direct, ...Object.keys(ports)].filter(Boolean).join(","),
  };
});

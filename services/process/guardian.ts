/**
 * Kills the apps' process groups when the runtime is gone, even by SIGKILL and even if they spin.
 * It is a shell that reads the current list from a pipe, and acts on the last one when the pipe closes.
 */
import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";

const SCRIPT = `
trap '' HUP INT TERM
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group"; done
`;

const groups = new Set<number>();
let guardian: ChildProcess | undefined;

function startGuardian(): ChildProcess {
  const child = spawn("/bin/sh", ["-c", SCRIPT, "brezza-guardian"], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
    env: {},
  });
  child.on("error", () => {
    guardian = undefined;
  });
  child.on("exit", () => {
    guardian = undefined;
    if (groups.size > 0) update();
  });
  child.unref();
  (child.stdin as Socket | null)?.on("error", () => {}).unref();
  return child;
}

function update(): void {
  guardian ??= startGuardian();
  guardian.stdin?.write(`${[...groups].join(" ")}\n`);
}

/** Returns the way to take the group off the list, for when it has been killed. */
export function guard(group: number): () => void {
  groups.add(group);
  update();
  return () => {
    if (groups.delete(group)) update();
  };
}

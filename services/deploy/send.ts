/** The PC's side of a deploy to one host. */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../files/input-error.ts";
import { packageRoot } from "../files/package-root.ts";
import { sizeOf } from "../release/content.ts";
import type { Target } from "../release/manifest.ts";
import type { Outcome, Reply, Request } from "./protocol.ts";
import { Connection } from "./ssh.ts";

const TARGET_OF: ReadonlyMap<string, Target> = new Map([
  ["Linux aarch64", "linux-arm64"],
  ["Linux x86_64", "linux-x64"],
]);

export interface HostResult extends Outcome {
  readonly host: string;
  readonly sentFiles: number;
  readonly sentBytes: number;
}

export interface Shipment {
  readonly bundle: string;
  readonly target: Target;
  readonly request: Request;
  readonly sshArguments: readonly string[];
  onStep(text: string): void;
  onSent(bytes: number, total: number): void;
}

function checkBoard(probe: string, target: Target): void {
  const [system, cpu, bits, node = ""] = probe.split(" ");
  const needed = TARGET_OF.get(`${system} ${cpu}`);
  if (needed === undefined)
    throw new Error(`it is ${system} on ${cpu}, and bundles are for Linux on arm64 or x64`);
  // Raspberry Pi OS runs its 32-bit programs on a 64-bit kernel.
  if (bits === "32") throw new Error("its programs are 32-bit; install a 64-bit system");
  if (needed !== target)
    throw new Error(`it is ${needed} and the bundle is ${target}; build with --target ${needed}`);
  if (node === "") throw new Error("it has no Node.js; run there: sudo apt install nodejs");
  const [major = 0, minor = 0] = node.slice(1).split(".").map(Number);
  if (!(major > 20 || (major === 20 && minor >= 19)))
    throw new Error(`it has Node.js ${node}; install 20.19 or later, as Debian 13 has`);
}

/** ssh says what has happened, and not what to do. */
function withRemedy(reason: string): string {
  if (/^ssh: (Could not resolve|connect to host)/m.test(reason))
    return `${reason}\nCheck the host's name, and that the board is on this network with sshd running.`;
  if (reason.includes("Permission denied ("))
    return `${reason}\nCheck the user, which is arduino on an UNO Q, and its password or key.`;
  return reason;
}

/** Never rejects: what goes wrong is in the result. */
export async function sendBundle(host: string, shipment: Shipment): Promise<HostResult> {
  const sent = { sentFiles: 0, sentBytes: 0 };
  let connection: Connection | undefined;
  let afterwards = "";
  try {
    const agent = await readFile(join(packageRoot(), "dist/deploy-agent.cjs"));
    connection = new Connection(host, shipment.sshArguments, agent.length);
    checkBoard(await connection.receive(), shipment.target);
    await connection.send(agent);
    await connection.send(`${JSON.stringify(shipment.request)}\n`);
    for (;;) {
      const reply = JSON.parse(await connection.receive()) as Reply;
      if ("outcome" in reply) return { host, ...reply, ...sent };
      if ("step" in reply) {
        shipment.onStep(reply.step);
        continue;
      }
      const total = sizeOf(reply.missing);
      for (const { path, size } of reply.missing) {
        if (!(await connection.send(await readFile(join(shipment.bundle, path))))) break;
        sent.sentFiles++;
        sent.sentBytes += size;
        shipment.onSent(sent.sentBytes, total);
      }
      afterwards =
        sent.sentFiles < reply.missing.length
          ? "\nThe board runs what it ran before. Deploy again to send the rest."
          : "\nIf all files arrived, the board finishes or rolls back by itself. Deploy again to see.";
    }
  } catch (error) {
    return { host, outcome: "failed", reason: withRemedy(messageOf(error)) + afterwards, ...sent };
  } finally {
    await connection?.close();
  }
}

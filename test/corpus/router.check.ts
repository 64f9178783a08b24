/** Replays what was recorded from the stock router against `brezza router`. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import t from "tap";
import { folderWith } from "../support/files.ts";
import { dial, freePort, plugIn, startRouter, Wire } from "../support/wire.ts";

const { scenarios } = JSON.parse(
  readFileSync(join(process.env.BREZZA_CORPUS, "router-transcripts.json"), "utf8"),
);
const contracts = scenarios.filter(({ kind }) => kind === "contract");

/** What is compared where the recording says that the exact bytes cannot be. */
const LOOSELY = {
  code: ([type, id, error, result]) => [type, id, error?.[0], result],
  prefix: ([type, id, error, result]) => [type, id, error?.[0], error?.[1].split(":")[0], result],
  type: ([type, id, error, result]) => [type, id, error, typeof result],
};

/** The first call that names a port, which was a free one at the time. */
function networkCallOf(steps) {
  const [, , method, params] =
    steps.map(({ decoded }) => decoded).find((message) => message?.[3]?.[1] > 1024) ?? [];
  return { method, port: params?.[1] };
}

const uint16 = (port: number) => `cd${port.toString(16).padStart(4, "0")}`;

async function replay(t, { steps, serialPort }) {
  const cwd = folderWith();
  const wires = new Map<string, Promise<Wire>>();
  if (serialPort) wires.set("mcu", Promise.resolve(await plugIn(t, join(cwd, serialPort))));
  const router = await startRouter(t, serialPort ? ["-p", serialPort] : [], cwd);

  const recorded = networkCallOf(steps);
  const port = await freePort();
  const ours = (hex: string) =>
    recorded.port ? hex.replaceAll(uint16(recorded.port), uint16(port)) : hex;
  if (recorded.method === "tcp/connect") {
    const server = createServer().listen(port, "127.0.0.1");
    const accepted = once(server, "connection").finally(() => server.close());
    wires.set(
      "peer",
      accepted.then(([socket]) => new Wire(socket)),
    );
  }
  const open = (name: string) => {
    const where = { monitor: router.portOf("monitor"), peer: port }[name] ?? router.socket;
    if (!wires.has(name)) wires.set(name, dial(where));
    return wires.get(name);
  };

  for (const { op, conn, hex, decoded, match, ms } of steps) {
    const wire = conn && (await open(conn));
    if (op === "send") wire.sendHex(ours(hex));
    else if (op === "expect" && match)
      t.strictSame(LOOSELY[match](await wire.next()), LOOSELY[match](decoded));
    else if (op === "expect") t.equal((await wire.take(hex.length / 2)).toString("hex"), ours(hex));
    else if (op === "expectClosed") t.ok(await wire.closed());
    else if (op === "expectSilence") t.equal(await delay(ms).then(() => wire.unread.length), 0);
    else if (op === "close") await delay(50, wire.stream.destroy());
    else if (op === "connect" || op === "wait") await delay(ms ?? 50);
    else t.fail(`unknown step ${op}`);
  }
  for (const wire of await Promise.all(wires.values())) t.equal(wire.unread.toString("hex"), "");
  t.equal((await router.stop()).status, 0);
}

t.equal(contracts.length, 28);
for (const scenario of contracts) t.test(scenario.name, (t) => replay(t, scenario));

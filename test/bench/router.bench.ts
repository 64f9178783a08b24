/** A caller, a router and an echoing provider, each in a process of its own, on unix sockets. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { encode, readEnvelope } from "../../services/router/envelope.ts";
import { Framer } from "../../services/router/framer.ts";
import { folderWith } from "../support/files.ts";
import { eventually } from "../support/wire.ts";
import { BREZZA } from "./processes.ts";
import { figure, report, sideBySide } from "./report.ts";

const ROUND_MILLIS = 700;
const PARAMS = [42, "sensor", 21.5];

/** Calls `onMessage` with each message, and writes all that it gives for one read at once. */
function answering(path: string, onMessage) {
  const framer = new Framer();
  const socket = connect(path).on("data", (chunk) => {
    const out = [];
    framer.push(chunk, (message) => out.push(onMessage(readEnvelope(message)) ?? []));
    const bytes = Buffer.concat(out.flat());
    if (bytes.length > 0) socket.write(bytes);
  });
  return socket;
}

/** The baseline: it pipes its second client to its first, and looks at no byte. */
function relay(path: string) {
  let provider;
  createServer((socket) => {
    socket.on("error", () => {});
    if (provider === undefined)
      provider = socket.once("data", () => socket.write(encode.result(0, true)));
    else {
      socket.on("data", (bytes) => provider.write(bytes));
      provider.on("data", (bytes) => socket.write(bytes));
    }
  }).listen(path);
}

function provide(path: string) {
  const reply = ({ type, id }) =>
    type === "request" ? encode.result(id, PARAMS) : void console.log("ready");
  answering(path, reply).write(encode.request(0, "$/register", ["echo"]));
}

async function contender(command: string, args: (socket: string) => string[]) {
  const socket = join(folderWith(), "s");
  const start = (program, words) => {
    const child = spawn(program, words, { stdio: ["ignore", "pipe", "ignore"] });
    process.on("exit", () => child.kill());
    child.stdout.resume();
    return child;
  };
  start(command, args(socket));
  await eventually(() => existsSync(socket));
  await once(start(process.execPath, [SELF, "provide", socket]).stdout, "data");

  let round: { calls: number; waiting: number; end: number; done(): void };
  const call = () => encode.request(++round.calls, "echo", PARAMS);
  const caller = answering(socket, ({ tail }) => {
    if (tail[0] !== 0xc0) throw new Error("a call failed");
    if (performance.now() < round.end) return call();
    return --round.waiting === 0 ? round.done() : undefined;
  });
  /** Calls a second. */
  return async (inFlight: number) => {
    const begin = performance.now();
    await new Promise<void>((done) => {
      round = { calls: 0, waiting: inFlight, end: begin + ROUND_MILLIS, done };
      caller.write(Buffer.concat(Array.from({ length: inFlight }, call)));
    });
    return (round.calls * 1000) / (performance.now() - begin);
  };
}

async function compare() {
  const flags = (socket) => ["--unix-port", socket, "--monitor-port", "127.0.0.1:0"];
  const peerPath = process.env.BREZZA_BENCH_PEER;
  const contenders = {
    relay: await contender(process.execPath, (socket) => [SELF, "relay", socket]),
    brezza: await contender(process.execPath, (socket) => [BREZZA, "router", ...flags(socket)]),
    ...(peerPath && { peer: await contender(peerPath, flags) }),
  };
  for (const [inFlight, atLeast] of [
    [1, 0.8],
    [64, 0.6],
  ]) {
    const rounds = Object.entries(contenders).map(([name, run]) => [name, () => run(inFlight)]);
    const { relay, ...routers } = await sideBySide(Object.fromEntries(rounds), 7);
    for (const [name, rate] of Object.entries(routers)) {
      const detail = `${figure(rate, "calls/s")} against ${figure(relay, "calls/s")}`;
      report(
        `${name}, ${inFlight} in flight, against a bare relay`,
        rate / relay,
        "x",
        detail,
        name === "brezza" ? { atLeast } : {},
      );
    }
  }
  process.exit();
}

const SELF = fileURLToPath(import.meta.url);
const [role, path] = process.argv.slice(2);
await ({ relay, provide }[role] ?? compare)(path);

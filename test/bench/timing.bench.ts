import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { msgq, thread, timer, uptime, wait } from "brezza";
import { folderWith } from "../support/files.ts";
import { asApp } from "./as-app.ts";
import { figure, median, report } from "./report.ts";

const PERIOD = 5;
const TICKS = 2000;

/** How late each tick is, in microseconds after its place on the ideal grid. */
function* kernelTicks() {
  const ticker = yield* timer.create();
  yield* timer.start(ticker, PERIOD, PERIOD);
  const origin = (yield* timer.expires(ticker)) - PERIOD;
  const late = [];
  while (late.length < TICKS) {
    const expiries = yield* timer.statusSync(ticker);
    const now = yield* uptime();
    for (let n = 0; n < expiries; n++)
      late.push((now - origin - (late.length + 1) * PERIOD) * 1000);
  }
  return late;
}

async function nodeTicks() {
  const origin = performance.now();
  const late = [];
  while (late.length < TICKS) {
    const due = origin + (late.length + 1) * PERIOD;
    await new Promise((resolve) => setTimeout(resolve, due - performance.now()));
    late.push((performance.now() - due) * 1000);
  }
  return late;
}

async function withCpu(ticks) {
  const before = process.cpuUsage();
  const late = await ticks();
  const { user, system } = process.cpuUsage(before);
  return [late, (user + system) / 10 / (TICKS * PERIOD)];
}

const [ours, ourCpu] = await withCpu(() => asApp(kernelTicks));
const [theirs, theirCpu] = await withCpu(nodeTicks);
const early = (late) => late.filter((micros) => micros < -0.5).length;
// An early tick of setTimeout is as far from its time as a late one.
const error = (late) => median(late.map(Math.abs));
const drift = median(ours.slice(-100)) - median(ours.slice(0, 100));
report(
  "200 Hz timer, early ticks",
  early(ours),
  "ticks",
  `setTimeout: ${early(theirs)} of ${TICKS}`,
  { atMost: 0 },
);
report(
  "200 Hz timer, drift over 10 s",
  drift,
  "µs",
  "lateness of the last 100 ticks, less that of the first 100",
  {
    atMost: 100,
  },
);
report(
  "200 Hz timer, median error against setTimeout",
  error(ours) / error(theirs),
  "x",
  `${figure(error(ours), "µs")} against ${figure(error(theirs), "µs")} off its time`,
  { atMost: 0.25 },
);

report(
  "200 Hz timer, median lateness with its sign",
  median(ours),
  "µs",
  `setTimeout: ${figure(median(theirs), "µs")}`,
);
report("200 Hz timer, share of a core", ourCpu, "%", `setTimeout: ${figure(theirCpu, "%")}`);

/** Another process, which asks at uneven intervals and prints each round trip in milliseconds. */
const CLIENT = `
  const socket = require("net").connect(process.argv[1]);
  const trips = [];
  let start;
  const ask = () => setTimeout(() => { start = performance.now(); socket.write("?"); }, 1 + (trips.length % 4));
  socket.on("connect", ask).on("data", () => {
    if (trips.push(performance.now() - start) < 400) return ask();
    console.log(JSON.stringify(trips));
    socket.end();
  });`;

async function socketRoundTrip() {
  const path = join(folderWith(), "echo");
  const server = createServer((socket) => socket.pipe(socket)).listen(path);
  const client = spawn(process.execPath, ["-e", CLIENT, path], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [output] = await once(client.stdout, "data");
  server.close();
  return median(JSON.parse(output));
}

const quiet = await socketRoundTrip();
const busy = await asApp(function* () {
  const [ping, pong] = [yield* msgq.create({ maxMsgs: 1 }), yield* msgq.create({ maxMsgs: 1 })];
  function* relay(from, to) {
    for (;;) yield* msgq.put(to, yield* msgq.get(from));
  }
  yield* thread.create(relay(ping, pong), { inheritPerms: true });
  yield* thread.create(relay(pong, ping), { inheritPerms: true });
  yield* msgq.put(ping, 0);
  return yield* wait(socketRoundTrip());
});
report(
  "socket round trip beside busy threads",
  busy,
  "ms",
  `${figure(quiet, "ms")} with no kernel running`,
  { atMost: 2 },
);

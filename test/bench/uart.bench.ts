/** A 16-byte round trip over a pseudo-terminal, whose far end echoes from a process of its own. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { join } from "node:path";
import { uarte } from "brezza";
import { appFiles } from "../support/apps.ts";
import { boardFile, onBoard } from "../support/board.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { BREZZA, startNode } from "./processes.ts";
import { figure, median, report, sideBySide } from "./report.ts";

const TRIPS = 3000;
const device = join(folderWith(), "tty");
const keys = { serial: { tty: { backend: "linux", device } } };
const cable = spawn("python3", [join(ROOT, "test/support/serial_cable.py"), device, "--echo"]);
await once(cable.stderr, "data");

async function throughUarte() {
  const trips = [];
  await onBoard(
    keys,
    function* () {
      const [uart, sent, received] = [
        yield* uarte.init("tty"),
        new Uint8Array(16),
        new Uint8Array(16),
      ];
      while (trips.length < TRIPS) {
        const start = performance.now();
        yield* uarte.tx(uart, sent);
        yield* uarte.rx(uart, received);
        trips.push(performance.now() - start);
      }
      yield* uarte.uninit(uart);
    },
    { virtualTime: false },
  );
  return median(trips) * 1000;
}

async function throughSerialPort() {
  const { SerialPort } = createRequire(import.meta.url)("serialport");
  const [port, sent, trips] = [
    new SerialPort({ path: device, baudRate: 115_200 }),
    Buffer.alloc(16),
    [],
  ];
  await once(port, "open");
  let [missing, arrived] = [0, () => {}];
  port.on("data", ({ length }) => {
    missing -= length;
    if (missing === 0) arrived();
  });
  while (trips.length < TRIPS) {
    const start = performance.now();
    await new Promise((resolve) => {
      [missing, arrived] = [sent.length, resolve];
      port.write(sent);
    });
    trips.push(performance.now() - start);
  }
  await new Promise((resolve) => port.close(resolve));
  return median(trips) * 1000;
}

const main = `const uart = yield* uarte.init("tty"), bytes = new Uint8Array(16), trips = [];
  while (trips.length < ${2 * TRIPS}) { const start = performance.now(); yield* uarte.tx(uart, bytes); yield* uarte.rx(uart, bytes); trips.push(performance.now() - start); }
  console.log("micros", 1000 * trips.slice(${TRIPS}).sort((a, b) => a - b)[${TRIPS / 2}]);`;

async function fromProcess() {
  const run = startNode(
    [BREZZA, "run", "app", "--board", boardFile(keys)],
    folderWith(appFiles({ app: { settings: { uses: ["tty"] }, main } })),
  );
  const [micros] = await run.next(/micros (\S+)/);
  await run.closed;
  return Number(micros);
}

const { ours, theirs } = await sideBySide({ ours: throughUarte, theirs: throughSerialPort });
const apart = await fromProcess();
const against = (micros) => `${figure(micros, "µs")} against ${figure(theirs, "µs")}`;
report("UARTE in a thread app, speed against serialport", theirs / ours, "x", against(ours), {
  atLeast: 1.5,
});
report("UARTE in a process app, speed against serialport", theirs / apart, "x", against(apart), {
  atLeast: 1.5,
});
cable.stdin.end();

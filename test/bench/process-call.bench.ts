import { spawn } from "node:child_process";
import { once } from "node:events";
import { appFiles } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { BREZZA, startNode } from "./processes.ts";
import { figure, report, sideBySide } from "./report.ts";

const TRIPS = 20_000;

/** Times the second of two passes. */
const timing = (step: string, print: string) => `
  let start;
  for (let pass = 0; pass < 2; pass++) {
    start = performance.now();
    for (let trip = 0; trip < ${TRIPS}; trip++) { ${step} }
  }
  ${print}("micros " + (performance.now() - start) * 1000 / ${TRIPS});`;

const cwd = folderWith(
  appFiles({
    app: {
      settings: { objects: { q: { type: "msgq" } } },
      main: `const q = yield* msgq.open("q"); ${timing("yield* trip % 2 ? msgq.get(q) : msgq.put(q, trip);", "console.log")}`,
    },
    "blocking/asks": {
      settings: { uses: ["ping", "pong"] },
      main: `const [ping, pong] = [yield* msgq.open("ping"), yield* msgq.open("pong")];
        ${timing("yield* msgq.put(ping, trip); yield* msgq.get(pong);", "console.log")} yield* msgq.put(ping, null);`,
    },
    "blocking/answers": {
      settings: { objects: { ping: { type: "msgq" }, pong: { type: "msgq" } } },
      main: `const [ping, pong] = [yield* msgq.open("ping"), yield* msgq.open("pong")];
        while ((yield* msgq.get(ping)) !== null) yield* msgq.put(pong, 0);`,
    },
  }),
);

async function microsOf(app: string) {
  const run = startNode([BREZZA, "run", app], cwd);
  const [micros] = await run.next(/micros (\S+)/);
  await run.closed;
  return Number(micros);
}

/** The same kind of socket, used in the same way: the child blocks, and the parent's event loop echoes. */
async function bareRoundTrip() {
  const program = `const fs = require("fs"), bytes = Buffer.alloc(64); ${timing("fs.writeSync(3, bytes); fs.readSync(3, bytes);", "console.log")}`;
  const child = spawn(process.execPath, ["-e", program], {
    stdio: ["ignore", "pipe", "inherit", "pipe"],
  });
  child.stdio[3].on("data", (bytes) => child.stdio[3].write(bytes));
  const [output] = await once(child.stdout, "data");
  return Number(String(output).split(" ")[1]);
}

const { ours, bare } = await sideBySide({ ours: () => microsOf("app"), bare: bareRoundTrip });
report(
  "system call from a process, against a bare trip",
  ours / bare,
  "x",
  `${figure(ours, "µs")} against ${figure(bare, "µs")}`,
  { atMost: 2 },
);
const blocking = await microsOf("blocking");
report(
  "msgq ping-pong of two processes, against a bare trip",
  blocking / bare,
  "x",
  `${figure(blocking, "µs")} for four calls, two of which may block`,
);

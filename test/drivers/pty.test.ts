/** Both UART drivers on the linux back end, over a real pseudo-terminal. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { sem, uartAsync, uarte, wait } from "brezza";
import t from "tap";
import { REAL_TIME, runApps } from "../support/apps.ts";
import { boardFile, onBoard } from "../support/board.ts";
import { folderWith } from "../support/files.ts";
import { plugIn } from "../support/wire.ts";

const BYTES = 10 * 1024 * 1024;
const PIECE = 32_768;
const noise = (seed) => createHash("shake128", { outputLength: BYTES }).update(seed).digest();
const [outgoing, incoming] = [noise("out"), noise("in")];

/** Each opens the port, starts receiving into `keep`, and gives the way to send. */
const drivers = {
  *uarte(keep, sent) {
    const uart = yield* uarte.init("tty", {
      baudRate: 4_000_000,
      handler: ({ type, buffer, length }) =>
        ({
          RX_BUF_REQUEST: () => uarte.rxBufferSet(uart, new Uint8Array(4096)),
          RX_DONE: () => keep(buffer.subarray(0, length)),
          TX_DONE: sent,
        })[type](),
    });
    yield* uarte.rxEnable(uart, { cont: true });
    return (bytes) => uarte.tx(uart, bytes);
  },
  *uartAsync(keep, sent) {
    const uart = yield* uartAsync.init("tty", {
      baudRate: 4_000_000,
      handler: ({ type, buffer, offset, length }) =>
        ({
          RX_BUF_REQUEST: () => uartAsync.rxBufRsp(uart, new Uint8Array(5000)),
          RX_RDY: () => keep(buffer.subarray(offset, offset + length)),
          RX_BUF_RELEASED: () => {},
          TX_DONE: sent,
        })[type](),
    });
    yield* uartAsync.rxEnable(uart, new Uint8Array(5000), 1);
    return (bytes) => uartAsync.tx(uart, bytes);
  },
};

for (const [name, open] of Object.entries(drivers)) {
  t.test(`10 MB through ${name}, both ways at once`, async (t) => {
    const device = join(folderWith(), "tty");
    const far = (await plugIn(t, device)).stream.removeAllListeners("data");
    const [here, there] = [[], []];
    let [hereBytes, thereBytes] = [0, 0];
    const allThere = new Promise((resolve) =>
      far.on("data", (bytes) => {
        there.push(bytes);
        thereBytes += bytes.length;
        if (thereBytes >= BYTES) resolve();
      }),
    );
    await onBoard(
      { serial: { tty: { backend: "linux", device } } },
      function* () {
        const [isSent, allHere] = [yield* sem.create(), yield* sem.create()];
        const keep = (bytes) => {
          here.push(bytes);
          hereBytes += bytes.length;
          return hereBytes >= BYTES && sem.give(allHere);
        };
        const send = yield* open(keep, () => sem.give(isSent));
        far.write(incoming);
        for (let at = 0; at < BYTES; at += PIECE) {
          yield* send(outgoing.subarray(at, at + PIECE));
          yield* sem.take(isSent);
        }
        yield* sem.take(allHere, "60 seconds");
        yield* wait(allThere);
      },
      { virtualTime: false },
    );
    t.same(
      [Buffer.concat(here).equals(incoming), Buffer.concat(there).equals(outgoing)],
      [true, true],
    );
  });
}

t.test("a runtime that has shut down has let go of its port", async (t) => {
  const device = join(folderWith(), "tty");
  await plugIn(t, device);
  const options = {
    ...REAL_TIME,
    board: boardFile({ serial: { tty: { backend: "linux", device } } }),
  };
  const a = {
    settings: { uses: ["tty"], isolation: "thread", restart: "never" },
    main: `yield* uarte.init("tty"); yield* log("open");`,
  };
  for (const _ of [1, 2]) t.same((await runApps({ a }, undefined, options)).logs(), ["open"]);
});

import fc from "fast-check";
import t from "tap";
import { runApps } from "../support/apps.ts";
import { boardFile, testDevices } from "../support/board.ts";
import { holds } from "../support/property.ts";

const main = `
  const edges = [];
  const output = yield* gpio.output("pins", "D2");
  yield* gpio.input("pins", "D3", { handler: ({ level }) => void edges.push(Number(level)) });
  for (let count = 0; count < 6; count++) yield* gpio.toggle(output);
  const port = yield* uarte.init("uart");
  const echo = new Uint8Array(8);
  yield* thread.create(() => uarte.tx(port, [1, 2, 3, 4, 5, 6, 7, 8]));
  yield* uarte.rx(port, echo);
  const bus = yield* twi.init("bus");
  yield* twi.enable(bus);
  let refusals = 0;
  for (let count = 0; count < 20; count++) {
    try { yield* twi.xfer(bus, { type: "RX", address: 0x50, length: 1 }); } catch { refusals++; }
    yield* sleep(10);
  }
  const before = yield* uptime();
  yield* log(edges.join(""), echo.join(""), yield* bridge.call("double", 21));
  yield* log(refusals > 0, before);`;
const setup = `yield* bridge.provide("double", (n) => 2 * n);`;
const settings = { uses: ["pins", "uart", "bus", "bridge"] };
const faults = [{ kind: "nack", at: "100ms", maybe_within: "50ms", for: "30ms" }];
const board = boardFile({ ...testDevices("mock", { bus: { faults } }), mcu: { backend: "mock" } });

async function run(seed, explore = true) {
  const events = await runApps({ a: { main, setup, settings } }, "5 seconds", {
    board,
    seed,
    explore,
  });
  const [results, rest = ""] = events.logs("a");
  const [wasRefused, time] = rest.split(" ");
  return { results: results ?? events.reason("a"), wasRefused, time: Number(time) };
}

t.test("a seed varies timing and optional faults, keeps order and data, and repeats", async (t) => {
  const plain = await run(1, false);
  t.match(plain, { results: "101010 12345678 42", wasRefused: "false" });
  t.same(await run(2, false), plain);

  const seen = [];
  const property = fc.asyncProperty(fc.nat(), async (seed) => {
    seen.push({ seed, ...(await run(seed)) });
    return seen.at(-1).results === plain.results && seen.at(-1).time > plain.time - 5;
  });
  t.ok(await holds(property, 12));
  t.same(new Set(seen.map(({ wasRefused }) => wasRefused)), new Set(["true", "false"]));
  t.ok(new Set(seen.map(({ time }) => time)).size > 6);
  t.same({ seed: seen[0].seed, ...(await run(seen[0].seed)) }, seen[0]);
});

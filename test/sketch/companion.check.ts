/** The real companion sketch, compiled for the host, behind the `bridge` back end. */
import { join } from "node:path";
import { led, matrix, twi } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { assembleBoard } from "../../boards/board.ts";
import { readBoard } from "../../boards/board-file.ts";
import { TYPES } from "../../boards/builders.ts";
import { compileSketch } from "../../boards/sim/native/compile.ts";
import { nativeSketchPart } from "../../boards/sim/native/part.ts";
import { bridgeBuilders } from "../../boards/uno-q/bridge-devices.ts";
import { namedObject } from "../../kernel/syscall/objects.ts";
import { CpuAccounts } from "../../services/cpu-load/accounts.ts";
import { Probe } from "../../services/probe/probe.ts";
import { Router } from "../../services/router/router.ts";
import { startRouter } from "../../services/router/service.ts";
import { Supervisor } from "../../services/supervisor/supervisor.ts";
import { contracts } from "../drivers/contract/suites.ts";
import { boardFile, testDevices } from "../support/board.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { onKernel, outcome } from "../support/kernel.ts";

const { executable } = await compileSketch({
  sketchFolder: join(ROOT, "boards/uno-q/sketch"),
  cacheFolder: folderWith(),
});

const devices = {
  ...testDevices("mock", {
    bus: {
      targets: [
        { model: "registers", address: 0x50 },
        { model: "registers", address: 0x51, read_only: true },
      ],
    },
    pins: { lines: Array.from({ length: 22 }, (_, pin) => `D${pin}`) },
  }),
  leds: { led3: { backend: "mock", number: 3 }, led4: { backend: "mock", number: 4 } },
};
const uses = Object.values(devices).flatMap((group) => Object.keys(group));
const file = readBoard(boardFile({ ...devices, mcu: { backend: "mock", uses } }));

/**
 * The board's devices are mocks, so the TypeScript companion is not there to answer. The test's
 * thread gets `bridge` devices in their place, under names whose claims are not the sketch's.
 */
async function onCompanion(body, expected = "") {
  const wires = new Map<string, string[]>(uses.map((name) => [name, []]));
  const troubles: string[] = [];
  const log = (level, message) => /warn|error/.test(level) && troubles.push(message);
  let board;
  const prepare = async (kernel) => {
    const router = new Router();
    board = assembleBoard({ kernel, router, probe: new Probe(kernel.clock), log }, file);
    const builders = bridgeBuilders(router);
    for (const { name, group, spec, mock } of board.devices) {
      mock.wiring.onLog = (line) => wires.get(name).push(line);
      const record = namedObject(`bridge ${name}`, TYPES[group], builders[group](spec));
      kernel.publish(Object.assign(record, { name }));
    }
    const supervisor = new Supervisor(kernel, () => {});
    const accounts = new CpuAccounts(kernel);
    await startRouter({ kernel, router, supervisor, accounts }, { mcu: board.mcu });
  };
  const wire = (name) => wires.get(name).splice(0).join(" ");
  const wiring = (wanted) => board.devices.find(({ name }) => name === wanted).mock.wiring;
  const attempt = { log, fault: (reason) => troubles.push(reason), graceMillis: 1000 };
  const main = Effect.fnUntraced(function* ({ kernel }) {
    const plan = { kernel, name: "companion", executable, uses: board.mcu.sketchUses };
    yield* nativeSketchPart(plan).start(attempt);
    yield* body(wire, wiring);
  }, Effect.scoped);
  await onKernel(
    function* (bench) {
      yield* main(bench);
    },
    { prepare, privilege: "user" },
  );
  if (troubles.join() !== expected) throw new Error(`the sketch has logged: ${troubles}`);
}

await contracts(t, { run: onCompanion, volts: 1.8 });

await t.test("lights", (t) =>
  onCompanion(function* (wire) {
    yield* led.set("led4", "cyan");
    t.same([wire("led3"), wire("led4")], ["", "green cyan"]);
    yield* matrix.draw("matrix", new Uint8Array(104).fill(5, 0, 2));
    t.match(wire("matrix"), /5500000000000( 0{13}){7}$/);
  }),
);

await t.test("a stuck bus is told from a refusal, and recovered", (t) =>
  onCompanion(function* (_, wiring) {
    const bus = yield* twi.init("bus");
    yield* twi.enable(bus);
    const write = outcome(Effect.asVoid(twi.xfer(bus, { type: "TX", address: 0x50, data: [0] })));
    wiring("bus").inject("stuck");
    t.equal(yield* write, "INTERNAL");
    yield* twi.uninit(bus);
    yield* twi.busRecover("bus");
    const again = yield* twi.init("bus");
    yield* twi.enable(again);
    t.same([...(yield* twi.xfer(again, { type: "RX", address: 0x50, length: 1 }))], [0]);
  }, "SDA of bus is held low; an app frees it with twi.busRecover, a sketch by clocking SCL with gpio_pin_set_dt"),
);

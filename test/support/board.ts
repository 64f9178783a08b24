import { join } from "node:path";
import { assembleBoard } from "../../boards/board.ts";
import { readBoard } from "../../boards/board-file.ts";
import { CpuAccounts } from "../../services/cpu-load/accounts.ts";
import { Probe } from "../../services/probe/probe.ts";
import { Router } from "../../services/router/router.ts";
import { startRouter } from "../../services/router/service.ts";
import { Supervisor } from "../../services/supervisor/supervisor.ts";
import { type Files, folderWith } from "./files.ts";
import { type Options, onKernel } from "./kernel.ts";

export function boardFile(keys: object, files: Files = {}) {
  return join(
    folderWith({ "board.yaml": JSON.stringify({ version: 1, name: "test", ...keys }), ...files }),
    "board.yaml",
  );
}

/** The devices that the contract suites expect, with what is given added to each. */
export function testDevices(backend = "mock", more = {}) {
  const device = (name, keys) => ({ [name]: { backend, ...keys, ...more[name] } });
  return {
    i2c: device("bus", { targets: [{ model: "registers", address: 0x50 }] }),
    spi: device("spi", { target: { model: "loopback" } }),
    serial: device("uart", { target: { model: "loopback" } }),
    gpio: device("pins", {
      lines: ["D0", "D1", "D2", "D3", "D4", "D5"],
      pwm: ["D2"],
      wires: [
        ["D2", "D3"],
        ["D4", "D5"],
      ],
    }),
    analog: device("analog", {
      inputs: ["A0", "A1", "A2"],
      signals: { A0: 1.8, A1: 0.6, A2: 0.9 },
    }),
    leds: device("led", {}),
    matrices: device("matrix", {}),
    ...(backend === "bridge" && { mcu: { backend: "mock" } }),
  };
}

/**
 * Runs the generator as a user thread on such a board, in virtual time. It gets `wiring(name)`, to inject
 * faults, and `wire(name)`, which takes a device's log so far. With no name, that is of all, in order.
 */
export function onBoard(keys: object, body, options: Options = {}) {
  let log: [string, string][] = [];
  let board;
  const router = new Router();
  const prepare = (kernel) => {
    board = assembleBoard(
      {
        kernel,
        router,
        probe: new Probe(kernel.clock),
        log: (_, message) => {
          throw new Error(message);
        },
      },
      readBoard(boardFile(keys)),
    );
    for (const { name, mock } of board.devices)
      if (mock) mock.wiring.onLog = (line) => log.push([name, line]);
    if (board.mcu)
      return startRouter(
        {
          kernel,
          router,
          supervisor: new Supervisor(kernel, () => {}),
          accounts: new CpuAccounts(kernel),
        },
        { mcu: board.mcu },
      );
  };
  const wire = (name?: string) => {
    const taken = log.filter(([device]) => device === (name ?? device));
    log = log.filter((entry) => !taken.includes(entry));
    return taken.map(([, line]) => line).join(" ");
  };
  const wiring = (wanted: string) => board.devices.find(({ name }) => name === wanted).mock.wiring;
  return onKernel((bench) => body({ ...bench, router, wire, wiring }), {
    prepare,
    privilege: "user",
    ...options,
  });
}

export function onMocks(body, more = {}, options: Options = {}) {
  return onBoard(testDevices("mock", more), body, options);
}

/** The message of the oops or the error that ends the generator. */
export async function faultOf(body, more = {}) {
  return (await onMocks(body, more, { mayFault: true })).faults[0] ?? "no fault";
}

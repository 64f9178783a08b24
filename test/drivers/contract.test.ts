import t from "tap";
import { onBoard, testDevices } from "../support/board.ts";
import { contracts } from "./contract/suites.ts";

const targets = [
  { model: "registers", address: 0x50 },
  { model: "registers", address: 0x51, read_only: true },
];

for (const backend of ["mock", "bridge"]) {
  const run = (body) =>
    onBoard(testDevices(backend, { bus: { targets } }), ({ wire }) => body(wire));
  await t.test(backend, (t) => contracts(t, { run, volts: 1.8 }));
}

/** What a schema cannot say of a board's file: names and addresses are unique, and references lead somewhere. */
import { BRIDGE } from "../services/bridge/client.ts";
import type { Document, KeyPath } from "../services/files/document.ts";
import { InputError } from "../services/files/input-error.ts";
import { suggest } from "../services/files/nearest.ts";
import { type BoardSpec, type DeviceSpec, GROUPS, type Group } from "./schema.ts";

type Flaw = readonly [KeyPath, string];

const FAULTS_OF: Partial<Record<Group, readonly string[]>> = {
  i2c: ["nack", "data_nack", "stuck", "overrun"],
  serial: ["overrun", "framing", "parity", "break"],
};

function* unknown(
  path: KeyPath,
  what: string,
  used: readonly string[],
  known: readonly string[],
): Generator<Flaw> {
  for (const name of used)
    if (!known.includes(name))
      yield [path, `there is no ${what} "${name}"; ${suggest(name, known)}`];
}

function* flawsOfDevice(group: Group, path: KeyPath, device: DeviceSpec): Generator<Flaw> {
  if (device.backend === "linux") return;
  yield* unknown(
    [...path, "faults"],
    "such fault here as",
    device.faults.map(({ kind }) => kind),
    [...(FAULTS_OF[group] ?? []), "unplug"],
  );
  if ("signals" in device)
    yield* unknown([...path, "signals"], "input", Object.keys(device.signals), device.inputs);
  if ("wires" in device) {
    yield* unknown([...path, "pwm"], "line", device.pwm, device.lines);
    yield* unknown([...path, "wires"], "line", device.wires.flat(), device.lines);
    yield* unknown([...path, "toggles"], "line", Object.keys(device.toggles), device.lines);
    if (new Set(device.wires.flat()).size < device.wires.flat().length)
      yield [[...path, "wires"], "a line is here twice; put all that are joined into one list"];
  }
  if ("targets" in device) {
    if (device.backend === "bridge" && device.frequency !== 100_000)
      yield [[...path, "frequency"], "the MCU's bus runs at 100000 Hz; leave this out"];
    const addresses = device.targets.map(({ address }) => address);
    const index = addresses.findIndex((address, at) => addresses.indexOf(address) !== at);
    if (index >= 0)
      yield [[...path, "targets", index], "another target has this address; change one of them"];
  }
}

function* flawsOf(spec: BoardSpec): Generator<Flaw> {
  const names = [BRIDGE];
  const onMcu = new Set<string>();
  for (const group of GROUPS) {
    for (const [name, device] of Object.entries<DeviceSpec>(spec[group])) {
      const path = [group, name];
      if (names.includes(name)) yield [path, `the name "${name}" is taken; choose another`];
      names.push(name);
      yield* flawsOfDevice(group, path, device);
      if (device.backend !== "bridge") continue;
      const part = "number" in device ? `LED ${device.number}` : group;
      if (!spec.mcu) yield [path, "a bridge device needs an MCU; add mcu:"];
      if (onMcu.has(part))
        yield [path, `another device is the MCU's ${part} already; remove one of them`];
      onMcu.add(part);
    }
  }
  if (spec.mcu?.backend === "mock") yield* unknown(["mcu", "uses"], "device", spec.mcu.uses, names);
}

/** Throws an `InputError` for the first flaw. */
export function checkBoard(file: Document, spec: BoardSpec): void {
  for (const [path, cause] of flawsOf(spec)) throw new InputError(file.locate(path), cause);
}

/** Builds a board's devices from its description, and gives them their names in the kernel. */

import { LinuxSerialPort } from "../drivers/linux/serial.ts";
import { mockSerialPair } from "../drivers/mock/serial.ts";
import { STEADY, type Variation, varying } from "../drivers/mock/variation.ts";
import type { Wiring } from "../drivers/mock/wiring.ts";
import type { Port } from "../drivers/ports.ts";
import type { LogLevel } from "../kernel/domain.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { namedObject, type ObjectRecord, type ObjectType } from "../kernel/syscall/objects.ts";
import { SERVICE } from "../kernel/syscall/stream.ts";
import { BRIDGE } from "../services/bridge/client.ts";
import type { Probe } from "../services/probe/probe.ts";
import { Tap } from "../services/probe/tap.ts";
import type { Router } from "../services/router/router.ts";
import type { McuLink } from "../services/router/serial/link.ts";
import type { SketchTarget } from "../services/sketch/arduino-cli.ts";
import type { BoardFile } from "./board-file.ts";
import { TYPES } from "./builders.ts";
import { type Input, Inputs } from "./inputs.ts";
import { linuxBuilders } from "./linux-devices.ts";
import { mockBuilders, wiringOf } from "./mock-devices.ts";
import { type DeviceSpec, GROUPS, type Group, type McuSpec } from "./schema.ts";
import { type McuDevices, startCompanion } from "./sim/companion.ts";
import { SimulatedMcu } from "./sim/mcu.ts";
import { TAPPED } from "./tapped-ports.ts";
import { bridgeBuilders } from "./uno-q/bridge-devices.ts";

export interface Mcu extends McuLink {
  /** What a sketch's stand-in may touch, on a simulated MCU. Its `bridge` is the MCU's, not the router's. */
  readonly sketchUses?: readonly ObjectRecord[];
  /** The router that has the line already, if one does. */
  readonly stockRouter?: { readonly path: string; readonly mostCallBytes: number } | undefined;
  /** How a sketch gets onto it, if brezza is to do that. */
  readonly target?: SketchTarget | undefined;
}

export interface Device {
  readonly name: string;
  readonly group: Group;
  readonly spec: DeviceSpec;
  readonly port: Port;
  /** If it is simulated: its mock, which for a `bridge` device is behind the MCU. */
  readonly mock?: { readonly port: Port; readonly wiring: Wiring };
}

export interface Board {
  readonly name: string;
  readonly appLabName: string;
  readonly properties: BoardFile["properties"];
  readonly mcu: Mcu | undefined;
  readonly devices: readonly Device[];
  /** Of its simulated devices, by name. */
  readonly inputs: ReadonlyMap<string, Input>;
}

export interface BoardHost {
  readonly kernel: Kernel;
  readonly router: Router;
  readonly probe: Probe;
  /** Lets the kernel's seed vary the timing of simulated devices. */
  readonly explore?: boolean | undefined;
  /** For wire logs, and for a simulated device that goes wrong as its real one would. */
  log(level: LogLevel, message: string): void;
}

function deviceRecord(probe: Probe, { name, group }: Device, port: Port): ObjectRecord {
  const tapped = TAPPED[group](port as never, new Tap(probe, name));
  return namedObject(name, TYPES[group] as ObjectType<string, Port>, tapped);
}

/** Each device draws its own numbers, so that a change in the use of one does not shift another's. */
function variationOf({ kernel, explore }: BoardHost, device: string): Variation {
  return explore ? varying(`${kernel.seed}/${device}`) : STEADY;
}

function buildDevices(
  host: BoardHost,
  { spec: board, folder }: BoardFile,
  inputs: Inputs,
): Device[] {
  const { kernel, router, log } = host;
  const [linux, bridge, mocks] = [
    linuxBuilders(board.reserved_lines),
    bridgeBuilders(router),
    mockBuilders(kernel, folder, inputs),
  ];
  return GROUPS.flatMap((group) =>
    Object.entries<DeviceSpec>(board[group]).map(([name, spec]): Device => {
      // The schema ties a group to its kind of spec, which the compiler cannot follow through a loop.
      const own = spec as never;
      if (spec.backend === "linux") return { name, group, spec, port: linux[group](own) };
      if (spec.backend === "bridge" && board.mcu?.backend !== "mock")
        return { name, group, spec, port: bridge[group](own) };
      const wiring = wiringOf(kernel, name, spec.faults, variationOf(host, name));
      if (spec.log) wiring.onLog = (line) => log("info", `${name}: ${line}`);
      const port = mocks[group](own, wiring);
      return {
        name,
        group,
        spec,
        port: spec.backend === "mock" ? port : bridge[group](own),
        mock: { port, wiring },
      };
    }),
  );
}

function simulatedMcu(
  host: BoardHost,
  spec: Extract<McuSpec, { backend: "mock" }>,
  devices: readonly Device[],
): Mcu {
  const { kernel, probe, log } = host;
  const [line, mcuEnd] = mockSerialPair(kernel, spec.baud_rate, variationOf(host, "the MCU"));
  const mcu = new SimulatedMcu(mcuEnd, (trouble) => log("error", trouble));
  const bridge = namedObject(BRIDGE, SERVICE, mcu);
  const lent = devices.filter((device) => device.spec.backend === "bridge");
  const ports = lent.map(({ group, spec, mock }) => [
    "number" in spec ? `led${spec.number}` : group,
    mock?.port,
  ]);
  if (lent.length > 0) startCompanion(kernel, bridge, Object.fromEntries(ports) as McuDevices, log);
  const used = devices.filter(({ name }) => spec.uses.includes(name));
  return {
    line,
    sketchUses: [
      bridge,
      ...used.map((device) => deviceRecord(probe, device, device.mock?.port ?? device.port)),
    ],
    ready: () => mcu.boot(),
  };
}

function linuxMcu({
  device,
  baud_rate,
  stock_router,
  message_limit,
  fqbn,
  port,
  boot_time,
}: Extract<McuSpec, { backend: "linux" }>): Mcu {
  const stockRouter =
    stock_router === "" ? undefined : { path: stock_router, mostCallBytes: message_limit };
  const target = fqbn ? { fqbn, port: port || undefined, bootMillis: boot_time } : undefined;
  return { line: new LinuxSerialPort(device, baud_rate), stockRouter, target };
}

/** Throws an `InputError` if a file that it names cannot be read. */
export function assembleBoard(host: BoardHost, file: BoardFile): Board {
  const { name, app_lab_name: appLabName, mcu } = file.spec;
  const inputs = new Inputs(host.kernel.clock);
  const devices = buildDevices(host, file, inputs);
  for (const device of devices) host.kernel.publish(deviceRecord(host.probe, device, device.port));
  const board = { name, appLabName, devices, inputs: inputs.byName, properties: file.properties };
  if (!mcu) return { ...board, mcu: undefined };
  return {
    ...board,
    mcu: mcu.backend === "mock" ? simulatedMcu(host, mcu, devices) : linuxMcu(mcu),
  };
}

/** What `brezza board info`, `brezza i2c scan` and `brezza doctor` find out. */
import * as Effect from "effect/Effect";
import { chooseBoard } from "../boards/board-file.ts";
import { TYPES } from "../boards/builders.ts";
import { type DeviceSpec, GROUPS } from "../boards/schema.ts";
import type { I2cPort, Operation } from "../drivers/ports.ts";
import { deviceNamed, withBareBoard } from "./bare-board.ts";
import type { BootOptions } from "./runtime-api.ts";

export type BoardOptions = Pick<BootOptions, "board" | "router">;

export interface BoardInfo {
  readonly name: string;
  readonly description: string;
  readonly devices: readonly {
    readonly name: string;
    readonly kind: string;
    readonly backend: string;
    readonly detail: string;
  }[];
}

export interface Finding {
  readonly subject: string;
  readonly ok: boolean;
  readonly detail: string;
}

export interface Scan {
  readonly bus: string;
  readonly found: number[];
  /** Addresses that a kernel driver owns. */
  readonly busy: number[];
}

/** From the lowest that a Modulino has, to the last that is not reserved. */
const ADDRESSES = { first: 0x02, last: 0x77 };

function detailOf(spec: DeviceSpec): string {
  const names = (lines: readonly string[] | object): string =>
    (Array.isArray(lines) ? lines : Object.keys(lines)).join(" ");
  if ("device" in spec) return spec.device;
  if ("lines" in spec) return names(spec.lines);
  if ("inputs" in spec) return names(spec.inputs);
  if ("targets" in spec)
    return spec.targets
      .map(({ model, address }) => `${model} at 0x${address.toString(16)}`)
      .join(", ");
  return ("target" in spec && spec.target?.model) || "";
}

/** Reads the board's file, and touches no device. */
export function boardInfo({ board }: BoardOptions): BoardInfo {
  const { spec } = chooseBoard(board);
  const devices = GROUPS.flatMap((group) =>
    Object.entries<DeviceSpec>(spec[group]).map(([name, device]) => ({
      name,
      kind: TYPES[group].kind,
      backend: device.backend,
      detail: detailOf(device),
    })),
  );
  return { name: spec.name, description: spec.description, devices };
}

/** Reads one byte from each address, which changes less in a device than a write may. Rejects with a `DriverError` if the bus fails. */
export function scanI2c(options: BoardOptions, name: string | undefined): Promise<Scan> {
  return withBareBoard(
    options,
    Effect.fnUntraced(function* ({ board }) {
      const bus = deviceNamed(board, "i2c", name, "i2c scan");
      const scan: Scan = { bus: bus.name, found: [], busy: [] };
      yield* bus.port.check();
      for (let address = ADDRESSES.first; address <= ADDRESSES.last; address++) {
        const error = yield* Effect.match((bus.port as I2cPort).transfer([{ address, read: 1 }]), {
          onSuccess: () => undefined,
          onFailure: (failure) => failure,
        });
        if (error === undefined) scan.found.push(address);
        else if (error.code === "BUSY") scan.busy.push(address);
        else if (error.code !== "ANACK" && error.code !== "DNACK") yield* Effect.fail(error);
      }
      return scan;
    }),
  );
}

/** Whether the router and each device can be reached. Nothing changes on any wire. */
export async function checkDevices(options: BoardOptions): Promise<Finding[]> {
  const troubles: string[] = [];
  const finding = (subject: string, detail: string, check: Operation): Effect.Effect<Finding> =>
    Effect.match(check, {
      onSuccess: () => ({ subject, ok: true, detail }),
      onFailure: (error) => ({ subject, ok: false, detail: error.detail }),
    });
  const onEvent: BootOptions["onEvent"] = (event) => {
    if (event.event === "log" && event.level !== "info")
      troubles.push(event.message.replace(/^router: /, ""));
  };
  return withBareBoard({ ...options, onEvent }, ({ board, lineTried }) => {
    const checks = board.devices.map(({ name, spec, port }) =>
      finding(name, spec.backend, port.check()),
    );
    return Effect.map(
      Effect.andThen(
        Effect.promise(() => lineTried),
        Effect.all(checks, { concurrency: "unbounded" }),
      ),
      (findings) => [
        ...(board.mcu === undefined
          ? []
          : [{ subject: "router", ok: troubles.length === 0, detail: troubles[0] ?? "reached" }]),
        ...findings,
      ],
    );
  });
}

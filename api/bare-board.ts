import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import type { Board, Device } from "../boards/board.ts";
import { Completion } from "../kernel/completion.ts";
import { Domain } from "../kernel/domain.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { Thread } from "../kernel/thread.ts";
import { InputError } from "../services/files/input-error.ts";
import { suggest } from "../services/files/nearest.ts";
import type { BootOptions } from "./runtime-api.ts";
import { assembleSystem, type System } from "./system.ts";

/** A driver's own threads need the permissions of a domain. */
function withEveryDevice<Result>(
  kernel: Kernel,
  body: () => Effect.Effect<Result, unknown, Scope>,
): Effect.Effect<Result, unknown> {
  const done = new Completion<Result, unknown>("for the command to end");
  const domain = new Domain(kernel, {
    name: "command",
    priority: 0,
    uses: [...kernel.named.values()],
    log: () => {},
    onFault: (error) => done.complete(Exit.die(error)),
  });
  const reported = Effect.map(Effect.exit(Effect.scoped(Effect.suspend(body))), (exit) =>
    done.complete(exit),
  );
  new Thread(domain, reported, {
    name: "main",
    priority: 0,
    privilege: "supervisor",
    pool: domain.pool,
  }).start();
  return Effect.ensuring(
    done.wait(),
    Effect.sync(() => domain.close()),
  );
}

/** Boots a board with no apps, runs one supervisor thread on it, and shuts it down. */
export async function withBareBoard<Result>(
  options: BootOptions,
  use: (system: System) => Effect.Effect<Result, unknown, Scope>,
): Promise<Result> {
  const system = await assembleSystem(options);
  try {
    return await system.kernel.run(() => withEveryDevice(system.kernel, () => use(system)));
  } finally {
    await system.kernel.run(system.supervisor.stopAll());
    system.close();
  }
}

/** Without a name, the board's only one of its kind. `where` is what asks for it. Throws an `InputError`. */
export function deviceNamed(
  board: Board,
  group: "i2c" | "serial",
  wanted: string | undefined,
  where: string,
): Device {
  const devices = board.devices.filter((device) => device.group === group);
  const device = devices.find(
    ({ name }) => name === wanted || (wanted === undefined && devices.length === 1),
  );
  if (device !== undefined) return device;
  const names = devices.map(({ name }) => name);
  throw new InputError(
    wanted ?? where,
    `name one of the board's ${group === "i2c" ? "I2C buses" : "serial ports"}; ${suggest(wanted ?? "", names)}`,
  );
}

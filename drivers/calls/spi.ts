import * as Effect from "effect/Effect";
import { checkChoice, checkInteger } from "../../kernel/syscall/arguments.ts";
import { copyBytes } from "../../kernel/syscall/user-memory.ts";
import { MOST_DMA_BYTES, NO_BYTES } from "../arguments.ts";
import { SPI_BUS } from "../devices.ts";
import type { Operation, SpiPort, SpiSettings } from "../ports.ts";
import { Claims } from "./claims.ts";
import { portCall } from "./device.ts";

interface Session {
  /** Set while the select may be asserted, which it is in the middle of a transfer too. */
  selected?: SpiSettings | undefined;
}

const claims = new Claims<Session>();

function deselect(port: SpiPort, { selected }: Session): Effect.Effect<void> {
  return selected
    ? Effect.ignore(port.transfer(NO_BYTES, { ...selected, keepSelected: false }))
    : Effect.void;
}

/** One app has a bus at a time. Its select is released when the app ends. */
export const spiPort = {
  /** Gives the bus's highest frequency. */
  open: portCall("spi.open", SPI_BUS, ({ port, caller, label }): Operation<number> => {
    const open = Effect.acquireRelease(Effect.as(port.check(), {} as Session), (session) =>
      deselect(port, session),
    );
    return Effect.as(claims.acquire(caller.domain, label, open), port.mostFrequency);
  }),

  transfer: portCall(
    "spi.transfer",
    SPI_BUS,
    ({ port, caller, label }, data: Uint8Array, settings: SpiSettings): Operation<Uint8Array> => {
      const session = claims.of(caller.domain, label);
      const bytes = copyBytes(caller, "the data", data);
      checkInteger("the data's length", bytes.length, 0, MOST_DMA_BYTES);
      const checked = {
        frequency: checkInteger("the frequency", settings.frequency, 1, port.mostFrequency),
        mode: checkChoice("the mode", settings.mode, [0, 1, 2, 3]),
        keepSelected: settings.keepSelected === true,
      };
      session.selected = checked;
      const moved = Effect.tapError(port.transfer(bytes, checked), () => deselect(port, session));
      return Effect.map(moved, (received) => {
        if (!checked.keepSelected) session.selected = undefined;
        return received;
      });
    },
  ),

  close: portCall(
    "spi.close",
    SPI_BUS,
    ({ caller, label }): Effect.Effect<void> => claims.release(caller.domain, label),
  ),
};

/** A sketch's UART on D0 and D1. It sends and receives while the sketch goes on. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { BAUD_RATES, serialPort } from "../../../drivers/calls/serial.ts";
import type { SerialNews } from "../../../drivers/calls/serial-session.ts";
import { SERIAL_PORT } from "../../../drivers/devices.ts";
import { refuse } from "../../../drivers/errors.ts";
import type { Opening, SerialSettings } from "../../../drivers/ports.ts";
import type { Chip } from "./chip.ts";
import type { Actions } from "./protocol.ts";

/** By Zephyr's numbers. */
const PARITIES = ["none", "odd", "even"] as const;

function pass(chip: Chip, news: SerialNews): void {
  if (news instanceof Uint8Array) chip.tell("uart", [], news);
  else if (news === "back") return;
  else if ("errors" in news) chip.tell("uartErrors", [news.errors]);
  else chip.warnOnce(news.lost);
}

const open = Effect.fnUntraced(function* (chip: Chip, settings: SerialSettings) {
  if (settings.baudRate < BAUD_RATES.least || settings.baudRate > BAUD_RATES.most)
    return yield* refuse("NOT_SUPPORTED", `Serial1 cannot run at ${settings.baudRate} baud`);
  const { name } = yield* chip.device(SERIAL_PORT, "Serial1");
  yield* Effect.acquireRelease(serialPort.open(name, settings), () => serialPort.close(name));
  const passNews = Effect.map(serialPort.read(name), (all) => {
    for (const news of all) pass(chip, news);
  });
  yield* Effect.forkScoped(Effect.forever(passNews));
  return name;
});

export function uartActions(chip: Chip): Actions {
  let scope = Scope.makeUnsafe();
  let device: string | undefined;
  const close = (): Opening<void> => {
    device = undefined;
    return Scope.close(scope, Exit.void);
  };
  return {
    uartOpen: Effect.fnUntraced(function* ({ numbers: [baudRate = 0, parity = 0, stopBits] }) {
      yield* close();
      scope = yield* Scope.fork(yield* Effect.scope);
      const opening = open(chip, {
        baudRate,
        parity: PARITIES[parity] ?? "none",
        stopBits: stopBits === 2 ? 2 : 1,
        flowControl: false,
      });
      device = yield* Scope.provide(opening, scope);
    }),
    uartClose: close,
    uartWrite: ({ bytes }) => {
      const tellSent = Effect.sync(() => chip.tell("uartSent"));
      if (device === undefined) return tellSent;
      const sending = Effect.ensuring(Effect.ignore(serialPort.write(device, bytes)), tellSent);
      return Effect.forkIn(sending, scope, { startImmediately: true });
    },
  };
}

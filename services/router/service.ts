import * as Effect from "effect/Effect";
import type { SerialPort } from "../../drivers/ports.ts";
import type { Body } from "../../kernel/routine.ts";
import type { Router } from "./router.ts";
import { attachSerial } from "./serial-link.ts";

export interface McuLink {
  /** The Linux end of the serial line. */
  readonly line: SerialPort;
  /** Tells the MCU that the router is listening, as the board's ready line does. */
  ready(): void;
}

/** The router's thread. It owns the serial line; the forwarding itself is done by the interrupts. */
export function routerThread(router: Router, mcu: McuLink | undefined): Body {
  return function* () {
    if (mcu !== undefined) {
      const detach = attachSerial(router, mcu.line);
      yield* Effect.addFinalizer(() => Effect.sync(detach));
      mcu.ready();
    }
    return yield* Effect.never;
  };
}

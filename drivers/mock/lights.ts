/** An RGB LED and an LED matrix, which show in their wire logs. */
import * as Effect from "effect/Effect";
import { fromRgb, LED_COLORS } from "../led.ts";
import { type LedPort, MATRIX, type MatrixPort, type Operation, type Rgb } from "../ports.ts";
import type { Wiring } from "./wiring.ts";

export function mockLed(wiring: Wiring): LedPort {
  let lit: Rgb = [false, false, false];
  return {
    check: (): Operation => wiring.check(),
    read: (): Operation<Rgb> => wiring.whenPlugged(() => Effect.succeed(lit)),
    write: (channels): Operation =>
      wiring.whenPlugged(() => {
        lit = channels;
        wiring.onLog?.(LED_COLORS[fromRgb(lit)] as string);
        return Effect.void;
      }),
  };
}

export function mockMatrix(wiring: Wiring): MatrixPort {
  const rows = new RegExp(`.{${MATRIX.columns}}(?!$)`, "g");
  return {
    check: (): Operation => wiring.check(),
    draw: (frame): Operation =>
      wiring.whenPlugged(() =>
        Effect.sync(() => wiring.onLog?.(frame.join("").replace(rows, "$& "))),
      ),
  };
}

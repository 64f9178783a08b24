import { checkInteger } from "../kernel/syscall/arguments.ts";
import { copyBytes } from "../kernel/syscall/user-memory.ts";
import { type Bytes, toBytes } from "./arguments.ts";
import { portCall } from "./calls/device.ts";
import { LED_MATRIX } from "./devices.ts";
import { MATRIX, type Operation } from "./ports.ts";

const PIXELS = MATRIX.rows * MATRIX.columns;

/** The LED matrix. */
export const matrix = {
  ...MATRIX,

  /** One number a pixel, row by row, from 0 to `matrix.brightest`. */
  draw: portCall("matrix.draw", LED_MATRIX, ({ port, caller }, frame: Bytes): Operation => {
    const pixels = copyBytes(caller, "the frame", toBytes("the frame", frame, PIXELS), PIXELS);
    for (const pixel of pixels) checkInteger("a pixel", pixel, 0, MATRIX.brightest);
    return port.draw(pixels);
  }),
};

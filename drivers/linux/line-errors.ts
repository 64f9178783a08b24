/** A tty reports line errors only as counters, so they are polled, and not tied to a byte. */
import { LineErrorFlag } from "../ports.ts";
import { libc } from "./libc.ts";

const TIOCGICOUNT = 0x545d;
const COUNTER_COUNT = 20;
const POLL_MILLIS = 50;
/** Indices into `struct serial_icounter_struct`. Both the UART and the tty's buffer can overrun. */
const COUNTERS = [
  [6, LineErrorFlag.FRAMING],
  [7, LineErrorFlag.OVERRUN],
  [8, LineErrorFlag.PARITY],
  [9, LineErrorFlag.BREAK],
  [10, LineErrorFlag.OVERRUN],
] as const;

/** Nothing if the driver keeps no counters, as with a pty, or if the device has gone. */
function readCounters(descriptor: number): Int32Array | undefined {
  const counters = new Int32Array(COUNTER_COUNT);
  try {
    libc().query(descriptor, TIOCGICOUNT, counters);
    return counters;
  } catch {
    return undefined;
  }
}

/** Clear the timer before closing the descriptor. */
export function pollLineErrors(
  descriptor: number,
  report: (mask: number) => void,
): NodeJS.Timeout | undefined {
  let before = readCounters(descriptor);
  if (before === undefined) return undefined;
  return setInterval(() => {
    const now = readCounters(descriptor) ?? before;
    let mask = 0;
    for (const [index, bit] of COUNTERS) if (now?.[index] !== before?.[index]) mask |= bit;
    before = now;
    if (mask !== 0) report(mask);
  }, POLL_MILLIS).unref();
}

/** Locks and configures a tty through the `serialport` package, and checks that the settings took. */
import { DriverError } from "../errors.ts";
import type { SerialSettings } from "../ports.ts";
import { libc } from "./libc.ts";
import { loadOptional } from "./optional.ts";

/** The part of the package that is used. It is optional, so its own types may be missing. */
interface SerialPortPackage {
  readonly SerialPort: { readonly binding: { open(options: object): Promise<Configured> } };
}

export interface Configured {
  readonly fd: number;
  getBaudRate(): Promise<{ baudRate: number }>;
  close(): Promise<void>;
}

const TCGETS = 0x5401;
/** Room for `struct termios`, whose third word is the control flags. */
const TERMIOS_WORDS = 16;
const CSTOPB = 0x40;
const PARENB = 0x100;
const CRTSCTS = 0x80000000;
const LOCK_EX_NB = 6;
const LOCK_UN = 8;
/** A divider rarely hits a rate exactly, and a receiver tolerates about this much. */
const RATE_TOLERANCE = 0.03;

export function loadSerialPort(): SerialPortPackage {
  return loadOptional<SerialPortPackage>("serialport");
}

/** The package changes the settings before it takes the lock, which would garble the owner's line. */
export function isLocked(descriptor: number): boolean {
  const flock = libc().function("int flock(int, int)");
  try {
    flock(descriptor, LOCK_EX_NB);
  } catch {
    return true;
  }
  flock(descriptor, LOCK_UN);
  return false;
}

async function verify(path: string, port: Configured, settings: SerialSettings): Promise<void> {
  const { baudRate } = await port.getBaudRate();
  if (Math.abs(baudRate / settings.baudRate - 1) > RATE_TOLERANCE)
    throw new DriverError("INVALID_PARAM", `${path} cannot run at ${settings.baudRate} baud`);

  const termios = new Uint32Array(TERMIOS_WORDS);
  libc().query(port.fd, TCGETS, termios);
  const wishes = [
    ["parity", settings.parity !== "none", PARENB],
    ["second stop bit", settings.stopBits === 2, CSTOPB],
    ["flow control", settings.flowControl, CRTSCTS],
  ] as const;
  for (const [name, isWanted, flag] of wishes) {
    if (isWanted && ((termios[2] ?? 0) & flag) === 0)
      throw new DriverError("NOT_SUPPORTED", `${path} has no ${name}`);
  }
}

export async function configure(path: string, settings: SerialSettings): Promise<Configured> {
  const { baudRate, parity, stopBits, flowControl: rtscts } = settings;
  const port = await loadSerialPort().SerialPort.binding.open({
    path,
    baudRate,
    parity,
    stopBits,
    rtscts,
  });
  try {
    await verify(path, port, settings);
    return port;
  } catch (error) {
    await port.close();
    throw error;
  }
}

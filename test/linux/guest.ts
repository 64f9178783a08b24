/** The guest's devices. rig/wiring.c says what is behind them. */
import { existsSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { DriverError } from "../../drivers/errors.ts";

if (!existsSync("/proc/wire")) throw new Error("these tests need their guest: npm run test:linux");

export const I2C = "/dev/i2c-10";
export const SPI = "/dev/spidev0.0";
export const CHIP = "/dev/gpiochip0";
export const ECHO_UART = "/dev/ttyS1";
export const USB_UART = "/dev/ttyUSB0";
export const LEDS = ["red", "green", "blue"].map((name) => `/sys/class/leds/${name}`);

export const textOf = (path: string) => readFileSync(path, "utf8").trim();

/** Takes the log so far. */
export const wire = (device: "bus" | "spi" | "led") => textOf(`/proc/wire/${device}`);

export function plugUsb(isPlugged: boolean) {
  writeFileSync("/sys/bus/usb/devices/1-1/authorized", isPlugged ? "1" : "0");
}

export async function until(condition: () => unknown) {
  for (const deadline = Date.now() + 20_000; !condition(); await delay(20)) {
    if (Date.now() > deadline) throw new Error(`never true: ${condition}`);
  }
}

/** What this process's descriptors refer to. */
export function openFiles() {
  return readdirSync("/proc/self/fd").flatMap((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return [];
    }
  });
}

export const run = <A>(call: Effect.Effect<A, DriverError, Scope>) =>
  Effect.runPromise(Effect.scoped(call));

export const scenario = (body) => run(Effect.gen(body) as Effect.Effect<unknown>);

/** The error's code and text, or "ok". */
export const failure = (call: Effect.Effect<unknown, DriverError, Scope>) =>
  run(Effect.match(call, { onSuccess: () => "ok", onFailure: ({ message }) => message }));

import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { checksumOf } from "../sensors/nmea.ts";
import type { Signal } from "./signal.ts";
import type { UartTarget } from "./uart.ts";

export interface PlaceSignals {
  readonly latitude: Signal;
  readonly longitude: Signal;
  readonly altitude: Signal;
}

const PERIOD_MICROS = 1_000_000;

function angle(degrees: number, digits: number, sides: string): string {
  const minutes = Math.round(Math.abs(degrees) * 60e4) / 1e4;
  return `${String(Math.floor(minutes / 60)).padStart(digits, "0")}${(minutes % 60).toFixed(4).padStart(7, "0")},${sides[Number(degrees < 0)]}`;
}

/** A receiver with a fix: GGA and RMC once a second, at 9600 baud. It reports no speed. */
export function mockGps(
  kernel: Kernel,
  { latitude, longitude, altitude }: PlaceSignals,
): UartTarget {
  const sentences = (): string => {
    const now = kernel.clock.now();
    const [, year, month, day, clock] = /^..(..)-(..)-(..)T(.{8})/.exec(
      new Date(kernel.clock.wallMillis()).toISOString(),
    ) as string[];
    const time = `${clock?.replaceAll(":", "")}.00`;
    const place = `${angle(latitude(now), 2, "NS")},${angle(longitude(now), 3, "EW")}`;
    return [
      `GPGGA,${time},${place},1,08,1.0,${altitude(now).toFixed(1)},M,,M,,`,
      `GPRMC,${time},A,${place},,,${day}${month}${year},,,A`,
    ]
      .map((body) => `$${body}*${checksumOf(body)}\r\n`)
      .join("");
  };
  return {
    baudRate: 9600,
    connect: (send) => {
      const second: Alarm = new Alarm(() => {
        kernel.arm(second, kernel.clock.now() + PERIOD_MICROS);
        send(Buffer.from(sentences()));
      });
      kernel.arm(second, kernel.clock.now() + PERIOD_MICROS);
      return { disconnect: () => kernel.disarm(second) };
    },
  };
}

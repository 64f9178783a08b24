/** ST LSM6DSOX accelerometer and gyroscope, as on the Modulino Movement. */
import * as Effect from "effect/Effect";
import { sleep } from "../../kernel/syscall/time.ts";
import { type DriverError, refuse } from "../errors.ts";
import type { Operation } from "../ports.ts";
import { type Twi, twi } from "../twi.ts";

export const LSM6DSOX_ADDRESS = 0x6a;
export const Register = {
  WHO_AM_I: 0x0f,
  CTRL1_XL: 0x10,
  CTRL2_G: 0x11,
  CTRL3_C: 0x12,
  STATUS: 0x1e,
  OUT_TEMP: 0x20,
} as const;
export const IDENTITY = 0x6c;
/** In `CTRL3_C`: outputs hold still while they are read, and the pointer moves on by itself. */
const BLOCK_UPDATE = 0x40;
export const AUTO_INCREMENT = 0x04;
/** In `STATUS`: both sensors have a new sample. */
export const BOTH_READY = 0x03;
/** By their codes. The rate is the high nibble of `CTRL1_XL` and `CTRL2_G`, and the range bits 3 and 2. */
export const RATES_HZ = [0, 12.5, 26, 52, 104, 208, 417, 833, 1667, 3333, 6667] as const;
export const RANGES_G = [2, 16, 4, 8] as const;
export const RANGES_DPS = [250, 500, 1000, 2000] as const;
/** A count, for each g or degree a second of the range. */
export const G_PER_COUNT: number = 0.061e-3 / 2;
export const DPS_PER_COUNT: number = 8.75e-3 / 250;

const POLLS_PER_SAMPLE = 4;
/** The gyroscope needs about 70 ms to start. */
const LONGEST_WAIT_MILLIS = 250;

export interface Lsm6dsoxConfig {
  /** Default: 0x6a. */
  readonly address?: number;
  /** In Hz. Default: 104. */
  readonly rate?: Exclude<(typeof RATES_HZ)[number], 0>;
  /** In g. Default: 4. */
  readonly accelerationRange?: (typeof RANGES_G)[number];
  /** In degrees a second. Default: 2000. */
  readonly rotationRange?: (typeof RANGES_DPS)[number];
}

export interface Lsm6dsox extends Required<Lsm6dsoxConfig> {
  readonly bus: Twi;
}

export interface Motion {
  /** x, y and z, in g. */
  readonly acceleration: readonly [number, number, number];
  /** About x, y and z, in degrees a second. */
  readonly rotation: readonly [number, number, number];
  /** Degrees Celsius. */
  readonly temperature: number;
}

function read({ bus, address }: Lsm6dsox, register: number, length: number): Operation<Buffer> {
  return Effect.map(twi.xfer(bus, { type: "TXRX", address, data: [register], length }), (bytes) =>
    Buffer.from(bytes),
  );
}

export const lsm6dsox = {
  /** Starts both sensors. The driver instance must be enabled, and have no handler. */
  init: Effect.fnUntraced(function* (
    bus: Twi,
    config: Lsm6dsoxConfig = {},
  ): Effect.fn.Return<Lsm6dsox, DriverError> {
    const {
      address = LSM6DSOX_ADDRESS,
      rate = 104,
      accelerationRange = 4,
      rotationRange = 2000,
    } = config;
    const sensor = { bus, address, rate, accelerationRange, rotationRange };
    const [code, g, dps] = [
      RATES_HZ.indexOf(rate),
      RANGES_G.indexOf(accelerationRange),
      RANGES_DPS.indexOf(rotationRange),
    ];
    if (code < 1 || g < 0 || dps < 0)
      return yield* refuse("INVALID_PARAM", "the LSM6DSOX has no such rate or range");
    const [identity] = yield* read(sensor, Register.WHO_AM_I, 1);
    if (identity !== IDENTITY)
      return yield* refuse(
        "NOT_SUPPORTED",
        `the device is no LSM6DSOX: its WHO_AM_I is 0x${identity?.toString(16)}`,
      );
    yield* twi.xfer(bus, {
      type: "TX",
      address,
      data: [Register.CTRL3_C, BLOCK_UPDATE | AUTO_INCREMENT],
    });
    yield* twi.xfer(bus, {
      type: "TX",
      address,
      data: [Register.CTRL1_XL, (code << 4) | (g << 2), (code << 4) | (dps << 2)],
    });
    return sensor;
  }),

  /** Blocks until there is a new sample. */
  measure: Effect.fnUntraced(function* (sensor: Lsm6dsox): Effect.fn.Return<Motion, DriverError> {
    const pause = 1000 / sensor.rate / POLLS_PER_SAMPLE;
    for (
      let waited = 0;
      ((yield* read(sensor, Register.STATUS, 1)).readUInt8() & BOTH_READY) !== BOTH_READY;
      waited += pause
    ) {
      if (waited > LONGEST_WAIT_MILLIS)
        return yield* refuse("TIMEOUT", "the LSM6DSOX gave no new sample");
      yield* sleep(pause);
    }
    const bytes = yield* read(sensor, Register.OUT_TEMP, 14);
    const axes = (at: number, unit: number): [number, number, number] => [
      bytes.readInt16LE(at) * unit,
      bytes.readInt16LE(at + 2) * unit,
      bytes.readInt16LE(at + 4) * unit,
    ];
    return {
      temperature: 25 + bytes.readInt16LE(0) / 256,
      rotation: axes(2, sensor.rotationRange * DPS_PER_COUNT),
      acceleration: axes(8, sensor.accelerationRange * G_PER_COUNT),
    };
  }),
};

import type { Clock } from "../../kernel/clock.ts";
import {
  AUTO_INCREMENT,
  BOTH_READY,
  DPS_PER_COUNT,
  G_PER_COUNT,
  IDENTITY,
  RANGES_DPS,
  RANGES_G,
  RATES_HZ,
  Register,
} from "../sensors/lsm6dsox.ts";
import { MockRegisters } from "./registers.ts";
import type { Signal } from "./signal.ts";

export interface MotionSignals {
  readonly acceleration: readonly Signal[];
  readonly rotation: readonly Signal[];
  readonly temperature: Signal;
}

const OUTPUT_BYTES = 14;

/** An LSM6DSOX's identity, rate, ranges, status and outputs. Both sensors run at the accelerometer's rate. */
export class MockLsm6dsox extends MockRegisters {
  readonly #clock: Clock;
  readonly #signals: MotionSignals;
  #sampledAt = 0;

  constructor(clock: Clock, signals: MotionSignals) {
    super();
    this.#clock = clock;
    this.#signals = signals;
    this.registers[Register.WHO_AM_I] = IDENTITY;
    this.registers[Register.CTRL3_C] = AUTO_INCREMENT;
  }

  override read(length: number): Uint8Array {
    this.#sample();
    return super.read(length);
  }

  protected override get step(): number {
    return super.load(Register.CTRL3_C) & AUTO_INCREMENT ? 1 : 0;
  }

  protected override store(register: number, value: number): void {
    if (register > Register.WHO_AM_I && register < Register.STATUS) super.store(register, value);
    if (register === Register.CTRL1_XL) this.#sampledAt = this.#clock.now();
  }

  protected override load(register: number): number {
    if (register >= Register.OUT_TEMP && register < Register.OUT_TEMP + OUTPUT_BYTES)
      this.registers[Register.STATUS] = 0;
    return super.load(register);
  }

  #sample(): void {
    const [accelerometer, gyroscope] = [
      super.load(Register.CTRL1_XL),
      super.load(Register.CTRL2_G),
    ];
    const period = 1e6 / (RATES_HZ[accelerometer >> 4] ?? 0);
    const periods = Math.floor((this.#clock.now() - this.#sampledAt) / period);
    if (periods === 0) return;
    this.#sampledAt += periods * period;
    const { acceleration, rotation, temperature } = this.#signals;
    const counts = (signals: readonly Signal[], unit: number): number[] =>
      signals.map((signal) => signal(this.#sampledAt) / unit);
    const outputs = [
      (temperature(this.#sampledAt) - 25) * 256,
      ...counts(rotation, (RANGES_DPS[(gyroscope >> 2) & 3] as number) * DPS_PER_COUNT),
      ...counts(acceleration, (RANGES_G[(accelerometer >> 2) & 3] as number) * G_PER_COUNT),
    ];
    for (const [index, count] of outputs.entries())
      this.registers.writeInt16LE(
        Math.max(-32_768, Math.min(32_767, Math.round(count))),
        Register.OUT_TEMP + 2 * index,
      );
    this.registers[Register.STATUS] = gyroscope >> 4 === 0 ? 1 : BOTH_READY;
  }
}

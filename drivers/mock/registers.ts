import type { I2cTarget } from "./i2c.ts";

/** 256 registers. The first byte of a write sets the pointer, which moves on with each byte. */
export class MockRegisters implements I2cTarget {
  protected readonly registers: Buffer = Buffer.alloc(256);
  #pointer = 0;

  write([pointer, ...values]: Uint8Array): boolean {
    this.#pointer = pointer ?? this.#pointer;
    for (const value of values) this.store(this.#next(), value);
    return true;
  }

  read(length: number): Uint8Array {
    return Uint8Array.from({ length }, () => this.load(this.#next()));
  }

  protected get step(): number {
    return 1;
  }

  protected store(register: number, value: number): void {
    this.registers[register] = value;
  }

  protected load(register: number): number {
    return this.registers.readUInt8(register);
  }

  #next(): number {
    const register = this.#pointer;
    this.#pointer = (register + this.step) & 0xff;
    return register;
  }
}

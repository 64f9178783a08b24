/** An I2C bus with device models on it. A transaction takes the time that its bits would. */
import * as Effect from "effect/Effect";
import { withCaller } from "../../kernel/fiber-context.ts";
import { delay } from "../../kernel/sleep.ts";
import { DriverError } from "../errors.ts";
import type { I2cError, I2cMessage, I2cPort } from "../ports.ts";

/** A device as the bus sees it. */
export interface I2cTarget {
  /** False refuses the data. */
  write(bytes: Uint8Array): boolean;
  read(length: number): Uint8Array;
}

/** Eight bits and the acknowledge. */
const BITS_PER_BYTE = 9;

function bitsOf(message: I2cMessage): number {
  const length = "read" in message ? message.read : message.write.length;
  return 1 + (1 + length) * BITS_PER_BYTE;
}

function exchange(
  target: I2cTarget,
  where: string,
  messages: readonly I2cMessage[],
): Effect.Effect<Uint8Array, I2cError> {
  const read: Uint8Array[] = [];
  for (const message of messages) {
    if ("read" in message) read.push(target.read(message.read));
    else if (!target.write(message.write)) {
      return Effect.fail(new DriverError("DNACK", `the device at ${where} refused the data`));
    }
  }
  return Effect.succeed(new Uint8Array(Buffer.concat(read)));
}

export class MockI2c implements I2cPort {
  readonly #name: string;
  readonly #frequency: number;
  readonly #targets: ReadonlyMap<number, I2cTarget>;
  /** When the transactions booked so far are over. */
  #freeAt = 0;

  constructor(name: string, frequency: number, targets: ReadonlyMap<number, I2cTarget>) {
    this.#name = name;
    this.#frequency = frequency;
    this.#targets = targets;
  }

  transfer(address: number, messages: readonly I2cMessage[]): Effect.Effect<Uint8Array, I2cError> {
    return withCaller((caller) => {
      const target = this.#targets.get(address);
      // Without an acknowledge, the stop follows the address.
      const sent = target === undefined ? [{ read: 0 }] : messages;
      const bits = sent.reduce((sum, message) => sum + bitsOf(message), 1);
      const now = caller.kernel.clock.now();
      this.#freeAt = Math.max(now, this.#freeAt) + Math.ceil((bits * 1e6) / this.#frequency);

      const where = `0x${address.toString(16).padStart(2, "0")} on ${this.#name}`;
      return Effect.flatMap(delay(caller, this.#freeAt - now), () =>
        target === undefined
          ? Effect.fail(new DriverError("ANACK", `no device answers at ${where}`))
          : exchange(target, where, messages),
      );
    });
  }
}

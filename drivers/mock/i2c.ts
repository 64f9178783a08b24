/** An I2C bus with device models on it. A transaction takes the time that its bits would. */

import * as Effect from "effect/Effect";
import { withCaller } from "../../kernel/fiber-context.ts";
import { delay } from "../../kernel/sleep.ts";
import { joinBytes } from "../arguments.ts";
import { refuse } from "../errors.ts";
import { formatAddress, lengthOf } from "../i2c-message.ts";
import type { I2cMessage, I2cPort, Operation } from "../ports.ts";
import type { Wiring } from "./wiring.ts";

/** A device as the bus sees it. */
export interface I2cTarget {
  /** False refuses the data. */
  write(bytes: Uint8Array): boolean;
  read(length: number): Uint8Array;
}

/** Eight bits and the acknowledge. */
const BITS_PER_BYTE = 9;
const RECOVERY_PULSES = 9;
const RECOVERY =
  "an app frees it with twi.busRecover, a sketch by clocking SCL with gpio_pin_set_dt";

export class MockI2c implements I2cPort {
  readonly frequency: number;
  readonly #wiring: Wiring;
  readonly #targets: ReadonlyMap<number, I2cTarget>;
  /** When the transactions booked so far are over. */
  #freeAt = 0;

  constructor(wiring: Wiring, frequency: number, targets: ReadonlyMap<number, I2cTarget>) {
    this.#wiring = wiring;
    this.frequency = frequency;
    this.#targets = targets;
  }

  check(): Operation {
    return this.#wiring.check();
  }

  transfer(messages: readonly I2cMessage[]): Operation<Uint8Array> {
    let bits = 1;
    for (const message of messages) {
      bits += 1 + BITS_PER_BYTE;
      // Without an acknowledge, the stop follows the address.
      if (this.#targetAt(message.address) === undefined) break;
      bits += BITS_PER_BYTE * lengthOf(message);
    }
    return this.#after(bits, () =>
      this.#wiring.has("stuck")
        ? refuse("INTERNAL", `SDA of ${this.#wiring.name} is held low; ${RECOVERY}`)
        : this.#exchange(messages),
    );
  }

  recover(): Operation {
    return this.#after(RECOVERY_PULSES + 1, () => {
      this.#wiring.onLog?.(this.#wiring.has("stuck") ? `SCL x${RECOVERY_PULSES} P` : "P");
      this.#wiring.clear("stuck");
      return Effect.void;
    });
  }

  #targetAt(address: number): I2cTarget | undefined {
    return this.#wiring.has("nack") ? undefined : this.#targets.get(address);
  }

  #after<Result>(bits: number, finish: () => Operation<Result>): Operation<Result> {
    return withCaller((caller) => {
      const now = caller.kernel.clock.now();
      this.#freeAt =
        Math.max(now + this.#wiring.variation.lateness(), this.#freeAt) +
        Math.ceil((bits * 1e6) / this.frequency);
      return Effect.andThen(delay(caller, this.#freeAt - now), this.#wiring.whenPlugged(finish));
    });
  }

  #exchange(messages: readonly I2cMessage[]): Operation<Uint8Array> {
    const wiring = this.#wiring;
    const read: Uint8Array[] = [];
    const log: string[] = [];
    const stop = (outcome: Operation<Uint8Array>, last = ""): Operation<Uint8Array> => {
      wiring.onLog?.(`S ${log.join(" Sr ")}${last} P`);
      return outcome;
    };
    for (const message of messages) {
      const target = this.#targetAt(message.address);
      const address = formatAddress(message.address);
      const where = `${address} on ${wiring.name}`;
      const content = "read" in message ? ` R${message.read}` : ` W${message.write.length}`;
      log.push(address.slice("0x".length) + (target ? content : ""));
      if (target === undefined)
        return stop(refuse("ANACK", `no device answers at ${where}`), " NACK");
      if ("read" in message) {
        if (wiring.has("overrun")) return stop(refuse("OVERRUN", `data from ${where} was lost`));
        read.push(target.read(message.read));
      } else if (wiring.has("data_nack") || !target.write(message.write))
        return stop(refuse("DNACK", `the device at ${where} refused the data`), " NACK");
    }
    return stop(Effect.succeed(joinBytes(...read)));
  }
}

/**
 * An adapter of i2c-dev. It is opened for each transaction: Linux cannot remove an unplugged adapter
 * while a descriptor of it is open.
 */

import { open } from "node:fs/promises";
import { joinBytes } from "../arguments.ts";
import { DriverError, refuse } from "../errors.ts";
import { formatAddress, lengthOf } from "../i2c-message.ts";
import type { I2cMessage, I2cPort, Operation } from "../ports.ts";
import { DeviceQueue } from "./device-queue.ts";
import { hasErrno } from "./failures.ts";
import { libc } from "./libc.ts";
import { loadSmbus, smbusTransfer } from "./smbus.ts";

const I2C_SLAVE = 0x703;
const I2C_FUNCS = 0x705;
const I2C_RDWR = 0x707;
const I2C_FUNC_I2C = 1;
const I2C_M_RD = 1;
const POINTER_BYTES = process.arch.endsWith("64") ? 8 : 4;
/** `struct i2c_rdwr_ioctl_data`: a pointer and a count. */
const HEADER_BYTES = 2 * POINTER_BYTES;
/** `struct i2c_msg`: address, flags, length, padding and a pointer. */
const MESSAGE_BYTES = 8 + POINTER_BYTES;

function isSmbusOnly(descriptor: number): boolean {
  const functions = Buffer.alloc(POINTER_BYTES);
  libc().query(descriptor, I2C_FUNCS, functions);
  return (functions.readUInt32LE() & I2C_FUNC_I2C) === 0;
}

/** The header, the messages and their data share one block, which keeps every pointer in it valid. */
async function plainTransfer(
  descriptor: number,
  messages: readonly I2cMessage[],
): Promise<Uint8Array> {
  let data = HEADER_BYTES + messages.length * MESSAGE_BYTES;
  const block = Buffer.alloc(messages.reduce((sum, message) => sum + lengthOf(message), data));
  const start = libc().address(block);
  const point = (field: number, target: number): number =>
    POINTER_BYTES === 8
      ? block.writeBigUInt64LE(start + BigInt(target), field)
      : block.writeUInt32LE(Number(start) + target, field);

  point(0, HEADER_BYTES);
  block.writeUInt32LE(messages.length, POINTER_BYTES);
  const reads: Uint8Array[] = [];
  for (const [index, message] of messages.entries()) {
    const field = HEADER_BYTES + index * MESSAGE_BYTES;
    block.writeUInt16LE(message.address, field);
    block.writeUInt16LE("read" in message ? I2C_M_RD : 0, field + 2);
    block.writeUInt16LE(lengthOf(message), field + 4);
    point(field + 8, data);
    if ("read" in message) reads.push(block.subarray(data, data + message.read));
    else block.set(message.write, data);
    data += lengthOf(message);
  }
  const done = await libc().ioctl(descriptor, I2C_RDWR, block);
  if (done < messages.length)
    throw new Error(`only ${done} of ${messages.length} messages were sent`);
  return joinBytes(...reads);
}

export class LinuxI2c implements I2cPort {
  readonly frequency: number;
  readonly #path: string;
  readonly #queue: DeviceQueue;

  constructor(path: string, frequency: number) {
    this.frequency = frequency;
    this.#path = path;
    this.#queue = new DeviceQueue(path, {
      missing: "run modprobe i2c-dev, and enable the bus in the device tree or plug its adapter in",
      denied: "add this user to the group i2c, or grant access with a udev rule",
    });
  }

  check(): Operation {
    return this.#withAdapter(async (descriptor) => {
      if (isSmbusOnly(descriptor)) loadSmbus();
    });
  }

  transfer(messages: readonly I2cMessage[]): Operation<Uint8Array> {
    const addresses = [...new Set(messages.map(({ address }) => address))];
    return this.#withAdapter((descriptor) => {
      for (const address of addresses) this.#checkUnowned(descriptor, address);
      const transfer = isSmbusOnly(descriptor)
        ? smbusTransfer(this.#path, messages)
        : plainTransfer(descriptor, messages);
      return transfer.catch((error) => {
        throw busFailure(`${addresses.map(formatAddress).join(" or ")} on ${this.#path}`, error);
      });
    });
  }

  recover(): Operation {
    return refuse("NOT_SUPPORTED", `Linux recovers ${this.#path} by itself, if its controller can`);
  }

  #withAdapter<Result>(use: (descriptor: number) => Promise<Result>): Operation<Result> {
    return this.#queue.run(async () => {
      const adapter = await open(this.#path, "r+");
      try {
        return await use(adapter.fd);
      } finally {
        await adapter.close();
      }
    });
  }

  /** I2C_RDWR itself would talk to a chip behind its driver's back. */
  #checkUnowned(descriptor: number, address: number): void {
    try {
      libc().select(descriptor, I2C_SLAVE, address);
    } catch (error) {
      if (!hasErrno(error, "EBUSY")) throw error;
      throw new DriverError(
        "BUSY",
        `a kernel driver owns ${formatAddress(address)} on ${this.#path}; unbind it under /sys/bus/i2c/drivers`,
      );
    }
  }
}

function busFailure(target: string, error: unknown): unknown {
  if (hasErrno(error, "ENXIO")) return new DriverError("ANACK", `nothing answers at ${target}`);
  if (hasErrno(error, "EREMOTEIO"))
    return new DriverError("DNACK", `${target} did not acknowledge`);
  if (hasErrno(error, "EOPNOTSUPP"))
    return new DriverError(
      "NOT_SUPPORTED",
      `the controller cannot make this transfer to ${target}`,
    );
  if (hasErrno(error, "ETIMEDOUT", "EBUSY"))
    return new DriverError(
      "INTERNAL",
      `the bus is stuck at ${target}; check its wires and pull-ups`,
    );
  if (hasErrno(error, "EAGAIN"))
    return new DriverError("INTERNAL", `another controller won the bus at ${target}; try again`);
  return error;
}

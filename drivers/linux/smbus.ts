/** Transactions on an adapter that only knows SMBus, such as a PC's. Each is the same on the wire. */
import { realpath } from "node:fs/promises";
import { constants } from "node:os";
import { DriverError } from "../errors.ts";
import type { I2cMessage } from "../ports.ts";
import { hasErrno } from "./failures.ts";
import { loadOptional } from "./optional.ts";

/** The part of the package that is used. It is optional, so its own types may be missing. */
interface I2cBusPackage {
  openPromisified(bus: number): Promise<Bus>;
}

interface Bus {
  writeQuick(address: number, bit: 0): Promise<void>;
  sendByte(address: number, byte: number): Promise<void>;
  writeByte(address: number, command: number, byte: number): Promise<void>;
  writeWord(address: number, command: number, word: number): Promise<void>;
  writeI2cBlock(address: number, command: number, length: number, bytes: Buffer): Promise<unknown>;
  receiveByte(address: number): Promise<number>;
  readByte(address: number, command: number): Promise<number>;
  readWord(address: number, command: number): Promise<number>;
  readI2cBlock(
    address: number,
    command: number,
    length: number,
    into: Buffer,
  ): Promise<{ bytesRead: number }>;
  close(): Promise<void>;
}

const MOST_BLOCK_BYTES = 32;

export function loadSmbus(): I2cBusPackage {
  return loadOptional<I2cBusPackage>("i2c-bus");
}

function write(bus: Bus, address: number, bytes: Uint8Array): Promise<unknown> {
  const [command, data] = [bytes[0], Buffer.from(bytes.subarray(1))];
  if (command === undefined) return bus.writeQuick(address, 0);
  if (data.length === 0) return bus.sendByte(address, command);
  if (data.length === 1) return bus.writeByte(address, command, data.readUInt8());
  if (data.length === 2) return bus.writeWord(address, command, data.readUInt16LE());
  return bus.writeI2cBlock(address, command, data.length, data);
}

async function read(
  bus: Bus,
  address: number,
  command: number,
  length: number,
): Promise<Uint8Array> {
  const data = Buffer.alloc(length);
  if (length === 1) data.writeUInt8(await bus.readByte(address, command));
  else if (length === 2) data.writeUInt16LE(await bus.readWord(address, command));
  else if ((await bus.readI2cBlock(address, command, length, data)).bytesRead < length)
    throw new Error(`the adapter read fewer than ${length} bytes`);
  return new Uint8Array(data);
}

/** The SMBus command that these messages are, if there is one. */
function commandFor(
  messages: readonly I2cMessage[],
): ((bus: Bus) => Promise<Uint8Array>) | undefined {
  const [first, second, third] = messages;
  if (first === undefined || third !== undefined) return undefined;
  const { address } = first;
  if ("read" in first) {
    if (second !== undefined || first.read !== 1) return undefined;
    return async (bus) => Uint8Array.of(await bus.receiveByte(address));
  }
  if (second === undefined) {
    if (first.write.length > 1 + MOST_BLOCK_BYTES) return undefined;
    return (bus) => write(bus, address, first.write).then(() => new Uint8Array());
  }
  const command = first.write.length === 1 ? first.write[0] : undefined;
  if (command === undefined || second.address !== address) return undefined;
  if (!("read" in second) || second.read > MOST_BLOCK_BYTES) return undefined;
  return (bus) => read(bus, address, command, second.read);
}

export async function smbusTransfer(
  path: string,
  messages: readonly I2cMessage[],
): Promise<Uint8Array> {
  const command = commandFor(messages);
  if (command === undefined) {
    throw new DriverError(
      "NOT_SUPPORTED",
      `${path} only knows SMBus: a write of up to ${1 + MOST_BLOCK_BYTES} bytes, a read of one, or a write of one and then a read of up to ${MOST_BLOCK_BYTES}`,
    );
  }
  const number = /^\/dev\/i2c-(\d+)$/.exec(await realpath(path))?.[1];
  if (number === undefined) throw new Error("name it as /dev/i2c-N, or by a link to that");
  const bus = await loadSmbus().openPromisified(Number(number));
  try {
    return await command(bus);
  } catch (error) {
    // The adapter is open, so it is the target that is "no such device".
    if (hasErrno(error, "ENODEV")) Object.assign(error as Error, { errno: constants.errno.ENXIO });
    throw error;
  } finally {
    await bus.close();
  }
}

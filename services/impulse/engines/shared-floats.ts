/** An array of float32 in POSIX shared memory, which Linux shows as a file. */
import { closeSync, constants, openSync, readSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";

const FOLDER = "/dev/shm";
const NAME = /^\/?\w[\w.-]*$/;

export class SharedFloats {
  readonly name: string;
  readonly elements: number;
  readonly #descriptor: number;

  private constructor(name: string, elements: number, flags: number) {
    this.name = name;
    this.elements = elements;
    this.#descriptor = openSync(join(FOLDER, name), constants.O_RDWR | flags, 0o600);
  }

  /** Throws if the system has no shared memory, or no room in it. */
  static create(elements: number): SharedFloats {
    const name = `/brezza-${process.pid}-${Math.random().toString(36).slice(2)}`;
    const floats = new SharedFloats(name, elements, constants.O_CREAT | constants.O_EXCL);
    try {
      floats.write(new Float32Array(elements));
      return floats;
    } catch (error) {
      floats.unlink();
      floats.close();
      throw error;
    }
  }

  /** Opens another process's memory and removes its name, so that it ends with the two of them. */
  static adopt(name: string, elements: number): SharedFloats | undefined {
    if (!NAME.test(name)) return undefined;
    try {
      const floats = new SharedFloats(name, elements, constants.O_NOFOLLOW);
      floats.unlink();
      return floats;
    } catch {
      return undefined;
    }
  }

  write(values: Float32Array): void {
    const written = writeSync(this.#descriptor, values, 0, values.byteLength, 0);
    if (written < values.byteLength) throw new Error(`${FOLDER} is full`);
  }

  read(values: Float32Array = new Float32Array(this.elements)): Float32Array {
    readSync(this.#descriptor, values, 0, values.byteLength, 0);
    return values;
  }

  unlink(): void {
    rmSync(join(FOLDER, this.name), { force: true });
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}

/** The C library, for the system calls that Node lacks. A call that C fails throws as Node's own do. */
import { getSystemErrorMap } from "node:util";
import { loadOptional } from "./optional.ts";

type Call<Result> = (...args: unknown[]) => Result;

export interface Watch {
  close(): void;
}

/** The part of the package that is used. It is optional, so its own types may be missing. */
interface Koffi {
  load(library: string): { func(prototype: string): Call<number> & { async: Call<void> } };
  errno(): number;
  address(bytes: Uint8Array): bigint;
  /** Undocumented, which is why package.json pins the version. */
  readonly node: {
    poll(descriptor: number, events: { readable: true }, callback: () => void): Watch;
  };
}

const IOCTL = "int ioctl(int, unsigned long, void *)";

function systemError(errno: number): NodeJS.ErrnoException {
  const [code, message = `errno ${errno}`] = getSystemErrorMap().get(-errno) ?? [];
  return Object.assign(new Error(message), { code, errno: -errno });
}

class Libc {
  readonly #koffi: Koffi = loadOptional<Koffi>("koffi");
  readonly #library = this.#koffi.load("libc.so.6");
  readonly #ioctl = this.#library.func(IOCTL);

  /** These two run on the event loop, so they are only for requests that never wait for a device. */
  readonly query: Call<number> = this.function(IOCTL);
  readonly select: Call<number> = this.function("int ioctl(int, unsigned long, long)");

  /** The function throws where C gives -1, but for `tolerated`, which gives 0. */
  function(prototype: string, tolerated?: number): Call<number> {
    const native = this.#library.func(prototype);
    return (...args) => {
      const result = Number(native(...args));
      const errno = this.#koffi.errno();
      if (result >= 0 || errno === tolerated) return Math.max(0, result);
      throw systemError(errno);
    };
  }

  /** Runs in the thread pool. */
  ioctl(descriptor: number, request: number, argument: Uint8Array): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#ioctl.async(descriptor, request, argument, (error: unknown, result: number) => {
        const errno = this.#koffi.errno();
        if (error || result < 0) reject(error || systemError(errno));
        else resolve(result);
      });
    });
  }

  /** Valid for as long as the caller keeps the bytes. */
  address(bytes: Uint8Array): bigint {
    return this.#koffi.address(bytes);
  }

  /** Calls back while the descriptor is readable or broken. Close the watch before the descriptor. */
  watch(descriptor: number, onReadable: () => void): Watch {
    return this.#koffi.node.poll(descriptor, { readable: true }, onReadable);
  }
}

let loaded: Libc | undefined;

/** Loads koffi on first use. Throws with the fix. */
export function libc(): Libc {
  loaded ??= new Libc();
  return loaded;
}

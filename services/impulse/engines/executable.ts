/** Says why a program cannot run here, where the system would say "not found" or "exec format error". */
import { accessSync, constants, existsSync, type Stats } from "node:fs";

/** By ELF's `e_machine`: Node's name for the CPU, and the one that Edge Impulse's targets use. */
const CPUS = new Map<number, readonly [arch: string, name: string]>([
  [3, ["ia32", "32-bit x86"]],
  [40, ["arm", "ARMv7"]],
  [62, ["x64", "x86-64"]],
  [183, ["arm64", "AARCH64"]],
  [243, ["riscv64", "RISC-V"]],
]);
const THIS_CPU = [...CPUS.values()].find(([arch]) => arch === process.arch)?.[1] ?? process.arch;
const EXPORT_AGAIN = `deploy the model for Linux on ${THIS_CPU}, or as WebAssembly, which runs anywhere`;
const CUT_SHORT = "is cut short; download or copy it again";

const MACH_O = ["cffaedfe", "cefaedfe", "cafebabe"];
const ELF_HEADER_BYTES = 64;
const PT_INTERP = 3;

/** Where a 32-bit and a 64-bit file keep each field: in their header, then in a segment's. */
const ELF_32 = { segments: 28, sections: 32, entrySize: 42, count: 44, offset: 4, size: 16 };
const ELF_64 = { segments: 32, sections: 40, entrySize: 54, count: 56, offset: 8, size: 32 };

function loaderOf(head: Buffer, layout: typeof ELF_64): string | undefined {
  const entrySize = head.readUInt16LE(layout.entrySize);
  for (let index = 0; index < head.readUInt16LE(layout.count); index++) {
    const at = head.readUInt32LE(layout.segments) + index * entrySize;
    if (at + layout.size + 4 > head.length) break;
    if (head.readUInt32LE(at) !== PT_INTERP) continue;
    const start = head.readUInt32LE(at + layout.offset);
    const end = start + head.readUInt32LE(at + layout.size) - 1;
    return end <= head.length ? head.toString("utf8", start, end) : undefined;
  }
  return undefined;
}

function whyNotThisElf(head: Buffer, size: number): string | undefined {
  if (head.length < ELF_HEADER_BYTES) return CUT_SHORT;
  const machine = head[5] === 2 ? head.readUInt16BE(18) : head.readUInt16LE(18);
  const [arch, name] = CPUS.get(machine) ?? ["", `another CPU (ELF machine ${machine})`];
  if (arch !== process.arch) {
    return `is built for ${name}, and this computer is ${THIS_CPU}; ${EXPORT_AGAIN}`;
  }
  const layout = head[4] === 1 ? ELF_32 : ELF_64;
  if (head.readUInt32LE(layout.sections) > size) return CUT_SHORT;
  const loader = loaderOf(head, layout);
  if (loader === undefined || existsSync(loader)) return undefined;
  return `needs the loader ${loader}, which this system lacks; install the C library that has it, or deploy the model as WebAssembly`;
}

function whyNotThisFormat(head: Buffer, size: number): string | undefined {
  const start = head.toString("latin1", 0, 4);
  if (start === "\x7fELF") return whyNotThisElf(head, size);
  if (start.startsWith("#!")) return undefined;
  if (start.startsWith("MZ")) return `is a Windows program; ${EXPORT_AGAIN}`;
  if (MACH_O.includes(head.toString("hex", 0, 4))) {
    return process.platform === "darwin" ? undefined : `is a macOS program; ${EXPORT_AGAIN}`;
  }
  return "is not a model; name an .eim, a WebAssembly export's folder, or a built-in model's .json";
}

function whyNotPermitted(path: string, mode: number): string | undefined {
  try {
    accessSync(path, constants.X_OK);
    return undefined;
  } catch {
    return (mode & 0o111) === 0o111
      ? "is on a file system that runs no programs (noexec); copy it to another"
      : `lacks the permission to run; give it with chmod +x ${path}`;
  }
}

/** `head` is the start of the file. */
export function whyNotRunnable(path: string, head: Buffer, stats: Stats): string | undefined {
  return whyNotThisFormat(head, stats.size) ?? whyNotPermitted(path, stats.mode);
}

/** Reads the loader's complaint in the output of a program that did not start. */
export function missingLibrary(output: string): string | undefined {
  const name =
    /error while loading shared libraries: ([^:]+): cannot open/.exec(output)?.[1] ??
    /version [`']([^']+)' not found/.exec(output)?.[1];
  if (name === undefined) return undefined;
  return `needs the library ${name}, which this system lacks; install it, or deploy the model as WebAssembly`;
}

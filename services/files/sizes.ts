/** Sizes as people write them in files and flags. A bare number is refused: it has no unit. */

const BYTES: Readonly<Record<string, number>> = { b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

export const SIZE: RegExp = /^(\d+(?:\.\d+)?) ?(B|[kKmMgG]i?[bB]?)$/;

/** In bytes. A kB is 1024 of them, as it is for memory. */
export function parseSize(text: string): number | undefined {
  const [, amount, unit = ""] = SIZE.exec(text) ?? [];
  const scale = BYTES[unit.charAt(0).toLowerCase()];
  return scale === undefined ? undefined : Math.round(Number(amount) * scale);
}

/** As `parseSize` reads it, to three digits. */
export function formatSize(bytes: number): string {
  const units = ["B", "kB", "MB", "GB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.abs(bytes) || 1) / 10));
  const amount = bytes / 1024 ** power;
  return `${Math.abs(amount) >= 1000 ? Math.round(amount) : Number(amount.toPrecision(3))} ${units[power]}`;
}

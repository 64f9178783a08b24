/** What a built-in method is, and how it reads its parameters. The error texts are arduino-router's. */
import { Refusal, RpcCode } from "../error-codes.ts";
import { contentOf, decodeValue, kindOf } from "../payload.ts";
import type { Peer } from "../peer.ts";

/** Gives the result or a promise of it, or fails with a `Refusal`. */
export type BuiltIn = (params: Params, peer: Peer) => unknown;
export type BuiltIns = Readonly<Record<string, BuiltIn>>;

export function badParams(message: string): Refusal {
  return new Refusal(RpcCode.invalidParams, message);
}

export class Params {
  readonly raw: readonly Buffer[];

  constructor(raw: readonly Buffer[]) {
    this.raw = raw;
  }

  expect(expected: string, least: number, most: number = least): this {
    if (this.raw.length >= least && this.raw.length <= most) return this;
    throw badParams(`Invalid number of parameters, expected ${expected}`);
  }

  /** Nothing if the parameter is of another kind. */
  textAt(index: number): string | undefined {
    const raw = this.raw[index];
    return raw !== undefined && kindOf(raw) === "str" ? contentOf(raw).toString() : undefined;
  }

  integerAt(index: number): number | undefined {
    const raw = this.raw[index];
    return raw !== undefined && kindOf(raw) === "int" ? Number(decodeValue(raw)) : undefined;
  }

  text(index: number, expected: string): string {
    return this.textAt(index) ?? wrongType(expected);
  }

  integer(index: number, expected: string, least = 0, most = Infinity): number {
    const value = this.integerAt(index);
    return value !== undefined && value >= least && value <= most ? value : wrongType(expected);
  }

  port(index: number, role: string): number {
    return this.integer(index, `uint16 for ${role} port`, 0, 0xffff);
  }

  /** Milliseconds: `fallback` if it is left out, and no limit for 0 or less. */
  timeout(index: number, fallback: number): number {
    if (index >= this.raw.length) return fallback;
    const millis = this.integer(index, "int for timeout in ms", -Infinity);
    return millis > 0 && millis < 2 ** 31 ? millis : Infinity;
  }

  data(index: number, expected = "[]byte or string for data to write"): Buffer {
    const raw = this.raw[index];
    const kind = raw && kindOf(raw);
    return raw !== undefined && (kind === "str" || kind === "bin")
      ? contentOf(raw)
      : wrongType(expected);
  }
}

function wrongType(expected: string): never {
  throw badParams(`Invalid parameter type, expected ${expected}`);
}

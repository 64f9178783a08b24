/** The numbers in an RPC error, `[code, message]`. */
export const RpcCode = {
  invalidParams: 1,
  methodNotAvailable: 2,
  sendFailed: 3,
  generic: 4,
  routeExists: 5,
  tooLarge: 6,
  /** The rest come from the two ends of a call, not from the router. */
  resultNotParsable: 252,
  wrongParams: 253,
  methodNotFound: 254,
  handlerFailed: 255,
} as const;

/** The stock router's text for `RpcCode.tooLarge`. */
export const TOO_LARGE = "message size exceeds the limit";

/** Thrown by a built-in method to answer with an error. */
export class Refusal extends Error {
  readonly code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

/** Turns whatever `action` fails with into the method's own code and text. */
export async function refusingWith<Value>(
  code: number,
  prefix: string,
  action: () => Promise<Value>,
): Promise<Value> {
  try {
    return await action();
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : new Refusal(
          code,
          `${prefix}: ${(error as Error).message || (error as NodeJS.ErrnoException).code}`,
        );
  }
}

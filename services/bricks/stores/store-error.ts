import type { Effect } from "effect/Effect";

/** What a call on a store gives. */
export type Stored<A = void> = Effect<A, StoreError>;

export type StoreErrorCode =
  | "E2BIG"
  | "EBUSY"
  | "ECONSTRAINT"
  | "ECORRUPT"
  | "EINVAL"
  | "EIO"
  | "ENOBUFS"
  | "ENOENT"
  | "ENOSPC"
  | "ENOTSUP"
  | "EROFS";

export class StoreError extends Error {
  readonly _tag = "StoreError";
  override readonly name = "StoreError";
  readonly code: StoreErrorCode;

  constructor(code: StoreErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

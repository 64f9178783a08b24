import { inspect } from "node:util";
import { Oops } from "../kernel/errors.ts";

/** What an app holds in place of a driver's objects: frozen data, through which it reaches nothing. */
export class Faces<Face extends object, Value> {
  readonly #values = new WeakMap<object, Value>();
  readonly #what: string;

  /** `what` finishes the sentence "X is not ...". */
  constructor(what: string) {
    this.#what = what;
  }

  make(face: Face, value: Value): Face {
    this.#values.set(Object.freeze(face), value);
    return face;
  }

  /** An oops for anything that `make` has not given. */
  behind(face: unknown): Value {
    const value = this.#values.get(face as object);
    if (value !== undefined) return value;
    throw new Oops(`${inspect(face, { depth: 0 })} is not ${this.#what}; is a yield* missing?`);
  }
}

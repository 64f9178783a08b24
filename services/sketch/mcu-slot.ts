/** The MCU holds one sketch. This knows which apps depend on it, and lets one of them at a time load it. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";

export interface Claim {
  readonly app: string;
  readonly hash: string;
  /** How a message names the sketch. */
  readonly title: string;
  /** Also while the app waits to restart. */
  stands(): boolean;
}

export class McuSlot {
  /** Each claim, and whether its sketch has been loaded for it. */
  readonly #claims = new Map<Claim, boolean>();
  #turn: Completion | undefined;

  /** Gives the claim that is in the way, if one is. */
  claim(claim: Claim): Claim | undefined {
    for (const other of this.#claims.keys()) {
      if (other.app === claim.app || !other.stands()) this.#claims.delete(other);
      else if (other.hash !== claim.hash) return other;
    }
    this.#claims.set(claim, false);
    return undefined;
  }

  /** Blocks while another app loads. `isShared` says that one runs with the sketch already. */
  load<Failure>(
    claim: Claim,
    body: (isShared: boolean) => Effect.Effect<void, Failure>,
  ): Effect.Effect<void, Failure> {
    return Effect.suspend(() => {
      if (this.#turn?.isDone === false)
        return Effect.andThen(this.#turn.wait(), this.load(claim, body));
      const turn = new Completion("for another app's upload of the sketch");
      this.#turn = turn;
      const isShared = [...this.#claims].some(([other, isLoaded]) => isLoaded && other.stands());
      return Effect.ensuring(
        Effect.map(body(isShared), () => void this.#claims.set(claim, true)),
        Effect.sync(() => turn.complete(Exit.void)),
      );
    });
  }
}

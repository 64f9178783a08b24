/** An app's handlers on one brick, and how readily they are called. */
import * as Effect from "effect/Effect";
import { withDefaults } from "../../../drivers/arguments.ts";
import { settle } from "../../../kernel/routine.ts";
import { checkFunction } from "../../../kernel/syscall/arguments.ts";
import { toMicros } from "../../../kernel/timeout.ts";
import { suggest } from "../../files/nearest.ts";
import type { Model } from "../../impulse/loaded-model.ts";
import { checkText } from "../arguments.ts";
import type { BrickContext } from "../brick.ts";
import { checkConfidence } from "./confidence.ts";
import type { Handler, Sensitivity } from "./types.ts";

export type Reaction = Effect.Effect<unknown, unknown>;

/** The key of the handler that is for no label in particular. */
export const ANY_LABEL = "";

export class Handlers {
  readonly #context: BrickContext;
  readonly #labels: readonly string[];
  /** By label, in lower case. */
  readonly #entries = new Map<string, { readonly handler: Handler<never>; calledAt: number }>();
  #settings: Required<Sensitivity>;

  constructor(context: BrickContext, { labels }: Model, settings: Required<Sensitivity>) {
    this.#context = context;
    this.#labels = labels;
    this.#settings = settings;
  }

  get confidence(): number {
    return this.#settings.confidence;
  }

  readonly configure = (given: Sensitivity): Effect.Effect<void> => {
    const settings = withDefaults(this.#settings, given);
    checkConfidence(settings.confidence);
    toMicros(settings.debounce, this.#context.domain.kernel.clock);
    this.#settings = settings;
    return Effect.void;
  };

  /** It replaces the label's earlier handler. */
  set(label: string, handler: Handler<never>): void {
    const key = checkText("the label", label).toLowerCase();
    const labels = this.#labels;
    if (labels.length > 0 && !labels.some((known) => known.toLowerCase() === key))
      this.#context.log("warn", `the model has no label ${label}; ${suggest(label, labels)}`);
    this.#add(key, handler);
  }

  setForAny(handler: Handler<never>): void {
    this.#add(ANY_LABEL, handler);
  }

  /** Does nothing if the label has no handler, or that was called less than the debounce time ago. */
  call(label: string, ...args: unknown[]): Reaction {
    return Effect.suspend(() => {
      const entry = this.#entries.get(label.toLowerCase());
      const { clock } = this.#context.domain.kernel;
      const now = clock.now();
      if (!entry || now - entry.calledAt < toMicros(this.#settings.debounce, clock))
        return Effect.void;
      entry.calledAt = now;
      return Effect.scoped(settle((entry.handler as Handler<unknown[]>)(...args)));
    });
  }

  #add(key: string, handler: Handler<never>): void {
    this.#entries.set(key, { handler: checkFunction("the handler", handler), calledAt: -Infinity });
  }
}

/** The MCU as its peripherals see it: the board's devices, the log, and news for the sketch. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { refuse } from "../../../drivers/errors.ts";
import type { Operation } from "../../../drivers/ports.ts";
import { Completion } from "../../../kernel/completion.ts";
import type { Domain } from "../../../kernel/domain.ts";
import type { ObjectType } from "../../../kernel/syscall/objects.ts";
import { ChangeLog } from "./change-log.ts";
import { lineOf } from "./protocol.ts";

const MOST_WARNINGS = 256;

export interface Attached<Port> {
  readonly name: string;
  readonly port: Port;
}

export class Chip {
  readonly domain: Domain;
  readonly changes: ChangeLog;
  readonly #warnings = new Set<string>();
  #news = "";
  #told: Completion | undefined;

  constructor(domain: Domain) {
    this.domain = domain;
    this.changes = new ChangeLog(domain);
  }

  /** A device of this type under `mcu.uses`, by its place among them or its name. `role` names it to the user. */
  device<Port>(
    type: ObjectType<string, Port>,
    role: string,
    which: number | string = 0,
  ): Operation<Attached<Port>> {
    const record = [...this.domain.uses.values()]
      .filter(({ kind }) => kind === type.kind)
      .find(({ name }, index) => which === name || which === index);
    return record === undefined
      ? refuse("NOT_SUPPORTED", `the board has no ${type.kind} for ${role} under mcu.uses`)
      : Effect.succeed({ name: record.name, port: record.value as Port });
  }

  warnOnce(message: string): void {
    if (this.#warnings.has(message) || this.#warnings.size === MOST_WARNINGS) return;
    this.#warnings.add(message);
    this.domain.log("warn", message);
  }

  tell(name: string, numbers: readonly number[] = [], bytes?: Uint8Array): void {
    this.#news += lineOf(name, numbers, bytes);
    this.#told?.complete(Exit.void);
  }

  /** Blocks until there is news, or for so many microseconds. */
  awaitNews(timeout: number): Effect.Effect<void> {
    if (this.#news !== "" || timeout <= 0) return Effect.void;
    this.#told = new Completion("for something to wake the sketch");
    return this.#told.waitFor(timeout, Effect.void);
  }

  takeNews(): string {
    const news = this.#news;
    this.#news = "";
    return news;
  }
}

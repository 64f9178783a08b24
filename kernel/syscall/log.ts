import { format } from "node:util";
import * as Effect from "effect/Effect";
import type { Caller } from "../caller.ts";
import type { LogLevel } from "../domain.ts";
import { syscall } from "./table.ts";

type Print = (...values: unknown[]) => Effect.Effect<void>;

function at(level: LogLevel): Print {
  return syscall(`log.${level}`, (caller: Caller, ...values: unknown[]) => {
    caller.domain.log(level, format(...values));
    return Effect.void;
  });
}

/** Writes a line to the app's log, formatted as by `console.log`. Never blocks. */
export const log: Print & { readonly debug: Print; readonly warn: Print; readonly error: Print } =
  Object.assign(at("info"), { debug: at("debug"), warn: at("warn"), error: at("error") });

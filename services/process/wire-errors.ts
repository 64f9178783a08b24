/** The typed failures of system calls, across the channel. */

import { DriverError } from "../../drivers/errors.ts";
import { KernelError } from "../../kernel/errors.ts";
import { PipeError } from "../../kernel/pipe.ts";
import { messageOf } from "../files/input-error.ts";
import { ModelError } from "../impulse/model.ts";
import type { WireError } from "./protocol.ts";

export function toWireError(error: unknown): WireError {
  const { name = "Error", code, moved } = (error ?? {}) as Partial<WireError>;
  return { name, message: messageOf(error), code, moved };
}

export function fromWireError({ name, message, code, moved }: WireError): Error {
  let error = new Error();
  if (moved !== undefined) error = new PipeError(code as never, "", new Uint8Array(moved));
  else if (name === "KernelError") error = new KernelError(code as never, "");
  else if (name === "DriverError") error = new DriverError(code as never, "");
  else if (name === "ModelError") error = new ModelError(code as never, "");
  return Object.assign(error, { name, message });
}

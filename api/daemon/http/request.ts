/** Reads what a request brings, within limits. What is wrong with it is thrown as its reply. */
import { buffer } from "node:stream/consumers";
import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import * as v from "valibot";
import { check, type Field } from "../../../services/files/fields.ts";
import { AlreadyExists, InputError, messageOf } from "../../../services/files/input-error.ts";
import { parseJson } from "../../../services/files/json-file.ts";
import { decodeText } from "../../../services/files/text-file.ts";

export type OnNode = { Bindings: HttpBindings };
export type Exchange = Context<OnNode>;

const MOST_BODY_BYTES = 64 * 1024;

/** Go's clients write what they leave out as `null`. */
export function omissible<Value>(
  field: Field<Value>,
): v.OptionalSchema<Field<Value | undefined>, undefined> {
  return v.optional(
    v.pipe(
      v.nullable(field),
      v.transform((value) => value ?? undefined),
    ),
  );
}

export function refusal(status: ContentfulStatusCode, message: string): HTTPException {
  return new HTTPException(status, { message });
}

function statusOf(error: Error): ContentfulStatusCode {
  if (error instanceof HTTPException) return error.status;
  if (error instanceof AlreadyExists) return 409;
  return error instanceof InputError ? 400 : 500;
}

export function errorReply(error: Error, context: Exchange): Response {
  return context.json({ details: messageOf(error) }, statusOf(error));
}

/** The connection outlives a refusal, so that the client can read it. */
export async function* chunksOf({ env }: Exchange, mostBytes: number): AsyncGenerator<Buffer> {
  const tooLarge = refusal(413, `the body is larger than the limit of ${mostBytes} bytes`);
  if (Number(env.incoming.headers["content-length"]) > mostBytes) throw tooLarge;
  let bytes = 0;
  for await (const chunk of env.incoming.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > mostBytes) throw tooLarge;
    yield chunk;
  }
}

export function bytesOf(context: Exchange): Promise<Buffer> {
  return buffer(chunksOf(context, MOST_BODY_BYTES));
}

/** An empty body is an empty object. */
export async function jsonOf<Body>(context: Exchange, schema: Field<Body>): Promise<Body> {
  const text = decodeText(await bytesOf(context));
  if (text === undefined) throw new InputError("the body", "is no text; send JSON in UTF-8");
  return check(parseJson(text.trim() || "{}", "the body"), schema);
}

export function flagOf(context: Exchange, name: string): boolean {
  const value = context.req.query(name) || "false";
  if (!/^(1|t|true|0|f|false)$/i.test(value)) throw new InputError(name, "must be true or false");
  return /^[1t]/i.test(value);
}

export function filtersOf(context: Exchange, fallback: string): string[] {
  return (context.req.query("filter") || fallback).split(",").map((word) => word.trim());
}

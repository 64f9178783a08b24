import { createWriteStream } from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Busboy, type BusboyInstance } from "@fastify/busboy";
import { InputError, messageOf } from "../../../services/files/input-error.ts";
import { chunksOf, type Exchange } from "./request.ts";

const MOST_UPLOAD_BYTES = 256 * 1024 * 1024;

function malformed(cause: string): InputError {
  return new InputError("the body", `${cause}; send multipart/form-data with the field "file"`);
}

/** Streams a form's field `file` to `path`, and gives the client's name for it. `over` aborts when the exchange ends. */
export function saveUpload(context: Exchange, path: string, over: AbortSignal): Promise<string> {
  const type = context.req.header("content-type") ?? "";
  if (!/^multipart\/form-data;.*boundary=/i.test(type)) throw malformed("is no form");
  return new Promise((resolve, reject) => {
    const refuse = (error: unknown): void => reject(malformed(messageOf(error)));
    let form: BusboyInstance;
    try {
      form = new Busboy({ headers: { "content-type": type }, limits: { parts: 16 } });
    } catch (error) {
      return refuse(error);
    }
    let isFound = false;
    form.on("error", refuse).on("file", (field, file, name) => {
      file.on("error", refuse);
      if (field !== "file" || isFound) return void file.resume();
      isFound = true;
      pipeline(file, createWriteStream(path, { mode: 0o600 }), { signal: over }).then(
        () => resolve(name || "app.zip"),
        reject,
      );
    });
    form.on("finish", () => isFound || refuse("has no file"));
    const body = Readable.from(chunksOf(context, MOST_UPLOAD_BYTES), {
      objectMode: false,
      signal: over,
    });
    body.on("error", reject).pipe(form);
  });
}

/** Serves the files of a folder, and none outside it. */
import { createReadStream, type Stats } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join, sep } from "node:path";
import { pipeline } from "node:stream/promises";
import { getMimeType, mimes } from "hono/utils/mime";
import { Refusal } from "./reply.ts";

const TYPES = { ...mimes, flac: "audio/flac", ogg: "audio/ogg", wav: "audio/wav" };

export interface Asset {
  /** With no link left in it. */
  readonly file: string;
  /** The name that it was asked for by, which gives its type. */
  readonly name: string;
  readonly stats: Stats;
}

/** `path` is decoded. A link is followed only if it ends inside the folder. */
async function locate(folder: string, path: string): Promise<Asset | undefined> {
  if (/[\0\\]/.test(path) || path.split("/").includes("..")) return undefined;
  try {
    const [root, file] = await Promise.all([realpath(folder), realpath(join(folder, path))]);
    const isInside = `${file}${sep}`.startsWith(`${root}${sep}`);
    return isInside ? { file, name: path, stats: await stat(file) } : undefined;
  } catch {
    return undefined;
  }
}

/** A plain file, or the `index.html` of a folder. */
export async function findAsset(folder: string, path: string): Promise<Asset | undefined> {
  const found = await locate(folder, path);
  const asset = found?.stats.isDirectory() ? await locate(folder, `${path}/index.html`) : found;
  return asset?.stats.isFile() ? asset : undefined;
}

/** One range, which is what audio and video elements ask for. Anything else gets the whole file. */
function rangeOf(header: string, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header) ?? [];
  if (!first && !last) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = Math.min(first && last ? Number(last) : Infinity, size - 1);
  if (start > end) throw new Refusal(416);
  return { start, end };
}

export async function sendAsset(
  request: IncomingMessage,
  response: ServerResponse,
  { file, name, stats: { size } }: Asset,
  status = 200,
): Promise<void> {
  const range = status === 200 ? rangeOf(request.headers.range ?? "", size) : undefined;
  const { start, end } = range ?? { start: 0, end: size - 1 };
  response.writeHead(range === undefined ? status : 206, {
    "content-type": getMimeType(name, TYPES) ?? "text/plain; charset=utf-8",
    "content-length": end - start + 1,
    "cache-control": "no-store",
    "accept-ranges": "bytes",
    ...(range && { "content-range": `bytes ${start}-${end}/${size}` }),
  });
  if (request.method === "HEAD" || size === 0) response.end();
  else await pipeline(createReadStream(file, { start, end }), response);
}

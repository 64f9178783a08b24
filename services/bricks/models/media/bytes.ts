import { open } from "node:fs/promises";

/** Up to `length` bytes of a file, without blocking. */
export async function readPart(path: string, position: number, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/**
 * Cuts a stream anew, so that nothing depends on how it arrived. `lengthOf` tells from the first bytes
 * of a record how long that is, once it can. What is left at the end is the return value.
 */
export async function* records(
  chunks: AsyncIterable<Buffer>,
  lengthOf: (start: Buffer) => number | undefined,
): AsyncGenerator<Buffer, Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    for (let length = lengthOf(rest); length && length <= rest.length; length = lengthOf(rest)) {
      yield rest.subarray(0, length);
      rest = rest.subarray(length);
    }
  }
  return rest;
}

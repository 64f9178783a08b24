import fc from "fast-check";

/** The same cases at every run. `PROPERTY_SEED` and `PROPERTY_RUNS` explore others. */
export async function holds<Values>(property: fc.IRawProperty<Values>, runs = 200) {
  const seed = Number(process.env.PROPERTY_SEED ?? 1);
  await fc.assert(property, { seed, numRuns: Number(process.env.PROPERTY_RUNS ?? runs) });
  return true;
}

/** Cuts bytes into pieces of these sizes, over and over. */
export function chunked(bytes: Uint8Array, sizes: number[]) {
  const chunks: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1)?.length ?? 0) {
    chunks.push(bytes.subarray(at, at + (sizes[chunks.length % sizes.length] ?? bytes.length)));
  }
  return chunks;
}

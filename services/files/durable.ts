/** Changes to private files that outlast a kill and a power cut, made without blocking. */
import { mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { TEMPORARY, writeInBackground } from "./atomic-write.ts";

/** No write takes this long, so an older temporary file is a killed writer's. */
const ABANDONED_MILLIS = 60_000;

async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r");
  await handle.sync().finally(() => handle.close());
}

async function sweep(folder: string): Promise<void> {
  for (const name of (await readdir(folder)).filter((each) => TEMPORARY.test(each))) {
    const stats = await stat(join(folder, name)).catch(() => undefined);
    if (stats !== undefined && Date.now() - stats.mtimeMs > ABANDONED_MILLIS)
      await rm(join(folder, name), { force: true });
  }
}

/** A reader, or a crash, sees the old file or the new one. Only its owner may read it. */
export async function writeDurably(path: string, content: string | Uint8Array): Promise<void> {
  const folder = dirname(path);
  const firstMade = await mkdir(folder, { recursive: true });
  await sweep(folder);
  await writeInBackground(path, content, 0o600);
  await syncFolder(folder);
  for (
    let made = folder;
    firstMade !== undefined && made.length >= firstMade.length;
    made = dirname(made)
  )
    await syncFolder(dirname(made));
}

export async function removeDurably(path: string): Promise<void> {
  try {
    await rm(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return;
    throw error;
  }
  await syncFolder(dirname(path));
}

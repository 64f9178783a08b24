import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";

/** Its input closes when the runtime is gone, even by SIGKILL. */
const REMOVER = `trap '' HUP INT TERM; read -r _; rm -rf -- "$1"`;

/** A temporary folder that is the user's alone. It goes when the scope closes, or the runtime dies. */
export const privateFolder: Effect.Effect<string, never, Scope> = Effect.gen(function* () {
  const folder = mkdtempSync(join(tmpdir(), "brezza-"));
  const remover = spawn("/bin/sh", ["-c", REMOVER, "brezza-remover", folder], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  }).on("error", () => {});
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      remover.kill("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    }),
  );
  return folder;
}).pipe(Effect.uninterruptible);

import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import t from "tap";
import { buildBundle } from "../../api/build.ts";
import { appFiles } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";

t.setTimeout(300_000);

t.test("a bundle compiles an app that was not built with it", async (t) => {
  const out = join(folderWith(), "bundle");
  await buildBundle({ apps: [folderWith(appFiles({ built: "" }))], out, offline: true });
  const imported = appFiles({
    imported: {
      before: 'import * as Effect from "effect/Effect";',
      main: 'yield* log(yield* Effect.succeed("compiled"));',
    },
  });
  const run = ["run", folderWith(imported), "--board", "sim", "--virtual-time"];
  const { stdout } = await promisify(execFile)(join(out, "bin/brezza"), run);
  t.match(stdout, /imported +compiled/);
});

import { execFileSync } from "node:child_process";
import t from "tap";
import { bootApps, REAL_TIME } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";

t.test("requirements go into a venv, which is made once", async (t) => {
  const wheel = folderWith({
    "tiny.py": "word = 'installed'",
    "tiny-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: tiny\nVersion: 1\n",
    "tiny-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "tiny-1.dist-info/RECORD": "",
  });
  execFileSync(
    "python3",
    ["-m", "zipfile", "-c", "tiny-1-py3-none-any.whl", "tiny.py", "tiny-1.dist-info"],
    { cwd: wheel },
  );
  const files = {
    "python/main.py": "import tiny\nprint(tiny.word)",
    "python/requirements.txt": `--no-index\n--find-links ${wheel}\ntiny\n`,
  };
  const { runtime, events, folder } = await bootApps(
    { a: { files, settings: { restart: "never" } } },
    { ...REAL_TIME, bubblewrap: false },
  );
  await runtime.run();
  t.match(events.logs().slice(-2), [/Successfully installed tiny-1/, "installed"]);
  await runtime.start(folder);
  await runtime.run();
  await runtime.shutdown();
  t.same(events.logs().slice(-2), ["installed", "installed"]);
});

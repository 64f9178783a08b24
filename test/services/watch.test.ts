import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { boot } from "brezza/runtime";
import t from "tap";
import { LogFile, MOST_FILE_BYTES } from "../../services/logs/log-file.ts";
import { appFiles, bootApps, REAL_TIME, withSettings } from "../support/apps.ts";
import { folderWith, writeFiles } from "../support/files.ts";

const saying = (word) => `yield* log("${word}"); yield* sleep(FOREVER);`;
const filesOf = (apps) => appFiles(withSettings(apps, { isolation: "thread" }));

t.test(
  "only the app whose files changed restarts, and a compile error leaves it running",
  async (t) => {
    const apps = withSettings(
      { a: saying("one"), b: saying("other"), late: "(" },
      { isolation: "thread" },
    );
    const { runtime, events, folder } = await bootApps(apps, { ...REAL_TIME, watch: true });
    const change = async (files, app, expected) => {
      writeFiles(folder, files);
      await events.until(() => expected.test(events.logs(app).at(-1) ?? ""));
    };

    await change({}, "a", /one/);
    await change(
      { "a/notes.txt": "", ...filesOf({ a: "yield* log(;" }) },
      "a",
      /^ts\/main.ts:3:12: .*the version before keeps running/,
    );
    await change({ "a/app.yaml": "brezza: [" }, "a", /app.yaml:1: invalid YAML/);
    t.same(events.states("a"), ["starting", "running"]);
    await change(filesOf({ a: saying("two") }), "a", /two/);
    await change(
      {
        "shared.ts": `export default "three";`,
        ...filesOf({
          a: { before: `import word from "../../shared.ts";`, main: "yield* log(word);" },
        }),
      },
      "a",
      /three/,
    );
    await change({ "shared.ts": `export default "four";` }, "a", /four/);
    await change(filesOf({ late: saying("mended") }), "late", /mended/);
    await runtime.shutdown();

    t.same(events.states("a").slice(0, 5), [
      "starting",
      "running",
      "restarting",
      "starting",
      "running",
    ]);
    t.same(events.states("b"), ["starting", "running", "stopping", "stopped"]);
    const kept = readFileSync(join(folder, "b/.cache/brezza/log.jsonl"), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    t.match(kept, [
      { format: "brezza-log", version: 1 },
      { state: "starting" },
      { state: "running" },
      { message: "other", time: String },
    ]);
  },
);

t.test("a Python file that does not compile leaves the old version running too", async (t) => {
  const files = {
    "python/main.py": "import time, word\ntime.sleep(60)",
    "python/word.py": "print('one')",
  };
  const { runtime, events, folder } = await bootApps(
    { a: { files } },
    { ...REAL_TIME, watch: true, bubblewrap: false },
  );
  await events.until(() => events.logs().includes("one"));
  writeFiles(folder, { "a/python/word.py": "print(" });
  await events.until(() => events.logs().length === 2);
  t.match(
    [events.logs()[1], events.states("a")],
    [/^python\/word.py:1: SyntaxError/, { length: 2 }],
  );
  writeFiles(folder, { "a/python/word.py": "print('second')" });
  await events.until(() => events.logs().includes("second"));
  await runtime.shutdown();
});

t.test("apps that failed for want of another start when that is mended", async (t) => {
  const apps = {
    base: "(",
    late: { settings: { after: ["base"] }, main: saying("late") },
    user: { settings: { uses: ["q"] }, main: saying("user") },
  };
  const { runtime, events, folder } = await bootApps(withSettings(apps, { isolation: "thread" }), {
    ...REAL_TIME,
    watch: true,
  });
  await events.until(() => events.states("late").includes("failed"));
  writeFiles(
    folder,
    filesOf({ base: { settings: { objects: { q: { type: "msgq" } } }, main: saying("base") } }),
  );
  await events.until(() => events.logs().includes("late") && events.logs().includes("user"));
  await runtime.shutdown();
  t.same(events.logs("late"), ["base has changed", "late"]);
});

t.test("watching needs real time", async (t) => {
  await t.rejects(boot({ watch: true, virtualTime: true }), /leave one of the two out/);
});

t.test("a log is rotated, and keeps its newest lines in two bounded files", async (t) => {
  const folder = folderWith();
  const file = new LogFile(folder, t.fail);
  for (let line = 0; line < 5000; line++) {
    file.add({ line, message: "é".repeat(500) });
    if (line % 100 === 99) await file.flush();
  }
  const logs = join(folder, ".cache/brezza");
  t.same(readdirSync(logs), ["log.1.jsonl", "log.jsonl"]);
  t.ok(readdirSync(logs).every((name) => statSync(join(logs, name)).size <= MOST_FILE_BYTES + 100));
  const lines = readdirSync(logs).flatMap((name) =>
    readFileSync(join(logs, name), "utf8").trim().split("\n").slice(1),
  );
  t.same(
    lines.map((text) => JSON.parse(text).line),
    Array.from(lines, (_, index) => 5000 - lines.length + index),
  );
});

t.test("a log that cannot be written is said once", async (t) => {
  const warnings = [];
  const file = new LogFile(folderWith({ ".cache": "a file" }), (message) => warnings.push(message));
  for (const line of [1, 2]) {
    file.add({ line });
    await file.flush();
  }
  t.match(warnings, { length: 1, 0: /its log is not kept in .*: not a directory/ });
});

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { boot } from "brezza/runtime";
import t from "tap";
import { bootApps, runApps } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";

t.test("a trace has the slices, waits, wake-ups and calls of each thread", async (t) => {
  const folder = folderWith();
  const main = `const ready = yield* sem.create({ name: 'a "quoted" name' });
    const worker = yield* thread.create(function* () { yield* busyWait(3); yield* sem.give(ready); }, { name: "worker", inheritPerms: true });
    yield* sem.take(ready);`;
  await runApps({ app: main }, undefined, { trace: join(folder, "t.json") });
  t.same(readdirSync(folder), ["t.json"]);

  const events = JSON.parse(readFileSync(join(folder, "t.json"), "utf8"));
  const { pid } = events.find(({ name, args }) => name === "process_name" && args.name === "app");
  const of = (thread) => {
    const { tid } = events.find(
      (event) => event.pid === pid && event.name === "thread_name" && event.args.name === thread,
    );
    return events.filter((event) => event.pid === pid && event.tid === tid);
  };
  const only = (thread, ph) => of(thread).filter((event) => event.ph === ph);

  t.match(events[0], { name: "brezza_trace", args: { version: 1 } });
  t.same(
    of("main")
      .filter(({ cat }) => cat === "syscall")
      .map(({ name }) => name),
    ["sem.create", "thread.create", "sem.take"],
  );
  t.match(
    of("worker").filter(({ name }) => name === "running"),
    [{ ts: 0, dur: 3000 }],
  );
  t.match(only("main", "b"), [{ ts: 0, args: { why: 'for sem "a "quoted" name"' } }]);
  t.match(only("main", "e"), [{ ts: 3000, id2: only("main", "b")[0].id2 }]);
  t.match(only("main", "i"), [{ ts: 3000, args: { by: "app/worker" } }]);
  t.match(only("main", "f"), [{ id: only("worker", "s")[0].id }]);
});

t.test(
  "until the end the old file is kept, and the partial one lacks only its closing bracket",
  async (t) => {
    const trace = join(folderWith({ "t.json": "old" }), "t.json");
    const { runtime } = await bootApps({ a: "for (;;) yield* sleep(1);" }, { trace });
    await runtime.run(1000);
    t.equal(readFileSync(trace, "utf8"), "old");
    t.ok(JSON.parse(`${readFileSync(`${trace}.partial`, "utf8")}]`).length > 1000);
    await runtime.shutdown();
  },
);

t.test("a path that cannot take a trace is refused at the start", async (t) => {
  await t.rejects(boot({ trace: folderWith() }), /is not a regular file; choose another path/);
  await t.rejects(
    boot({ trace: join(folderWith(), "no/t.json") }),
    /cannot write the trace: no such file/,
  );
});

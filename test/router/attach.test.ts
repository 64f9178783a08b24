/** A board whose serial line belongs to another router, or is taken over from it. */
import { join } from "node:path";
import t from "tap";
import { bootApps, REAL_TIME } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { BANNER, eventually, plugIn, startRouter } from "../support/wire.ts";

async function onBoard(t, cwd, apps, options = {}) {
  const mcu = {
    backend: "linux",
    device: join(cwd, "tty"),
    stock_router: join(cwd, "router.sock"),
  };
  const board = join(
    folderWith({ "b.yaml": JSON.stringify({ version: 1, name: "mine", mcu }) }),
    "b.yaml",
  );
  const { runtime, events } = await bootApps(apps, { ...REAL_TIME, board, ...options });
  const running = runtime.run();
  t.teardown(() => Promise.all([runtime.shutdown(), running]));
  return events;
}

const relay = `yield* bridge.provide("relay", function* (name, text) {
    try { return yield* bridge.call(name, text); } catch (error) { return error.code; }
  });
  yield* log("ready"); yield* sleep(FOREVER);`;

t.test("apps call and provide through the stock router, also after it restarts", async (t) => {
  const stock = await startRouter(t);
  const sketch = await stock.dial();
  await sketch.call("$/register", "echo");
  const events = await onBoard(t, stock.cwd, {
    a: relay,
    b: `try { yield* bridge.provide("echo", () => 1); } catch (error) { yield* log(error.code); }`,
  });
  await events.until(() => events.logs("a").length > 0 && events.logs("b").length > 0);
  t.same(events.logs("b"), ["5"]);

  const caller = await stock.dial();
  const answer = caller.call("relay", "echo", "hi");
  const [, id, , [text]] = await sketch.next();
  sketch.send(1, id, null, text);
  t.equal(await answer, "hi");
  t.equal(await caller.call("relay", "echo", "x".repeat(300)), 6);

  await stock.stop();
  await events.until(() => events.logs("brezza").length > 0);
  t.match(events.logs("brezza"), [/arduino-router is not at .*--router replace/]);
  const next = await (await startRouter(t, [], stock.cwd)).dial();
  t.ok(await eventually(async () => (await next.call("relay", "absent", "")) === 2));
});

t.test("with replace, the runtime opens the line, and logs the sketch's console", async (t) => {
  const cwd = folderWith();
  const mcu = await plugIn(t, join(cwd, "tty"));
  const events = await onBoard(t, cwd, { a: relay }, { router: "replace" });
  await events.until(() => events.logs("a").length > 0);
  mcu.stream.write(BANNER);
  t.equal(await mcu.call("$/reset"), true);
  t.match(await mcu.call("relay", "$/version", ""), /^brezza/);
  await mcu.call("mon/write", "hello\r\n");
  t.same(events.logs("brezza"), ["sketch: hello"]);
});

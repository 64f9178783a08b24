import t from "tap";
import { runApps } from "../support/apps.ts";

const attempt = (call: string) =>
  `try { yield* log(yield* ${call}); } catch (error) { yield* log(error.code, error.message); }`;

t.test(
  "handlers may be functions, generators, effects or promises, and may call out",
  async (t) => {
    const events = await runApps({
      a: `yield* bridge.provide("plain", (x) => x + 1);
        yield* bridge.provide("generator", function* (x) { return 2 * (yield* bridge.call("plain", x)); });
        yield* bridge.provide("effect", () => uptime());
        yield* bridge.provide("promise", async (bytes) => bytes.reverse());
        yield* sleep(100);`,
      b: `yield* sleep(10);
        yield* log(yield* bridge.call("generator", 4), yield* bridge.call("effect"));
        yield* log([...(yield* bridge.call("promise", Uint8Array.of(1, 2)))]);`,
    });
    t.same(events.logs(), ["10 10", "[ 2, 1 ]"]);
  },
);

t.test("each way to fail has its code", async (t) => {
  const events = await runApps({
    a: `yield* bridge.provide("throws", () => { throw new Error("no"); });
      yield* bridge.provide("hangs", () => sleep(FOREVER));
      yield* sleep(15_000);`,
    b: `yield* sleep(1);
      ${attempt('bridge.call("absent")')}
      ${attempt('bridge.call("throws")')}
      ${attempt('bridge.provide("throws", () => 1)')}
      ${attempt('bridge.call("throws", () => 1)')}
      ${attempt('bridge.callWith({ timeout: 20 }, "hangs")')}
      ${attempt('bridge.call("hangs")')}
      ${attempt('bridge.call("hangs")')}`,
  });
  t.match(events.logs("b"), [
    /^2 absent: method absent not available/,
    /^255 throws: no/,
    /^5 .*route already exists: throws/,
    /^EINVAL throws: cannot be sent/,
    /^ETIMEDOUT hangs: no reply within 20 ms/,
    /^ETIMEDOUT hangs: no reply within 10000 ms/,
    /^4 hangs: the provider of hangs disconnected/,
  ]);
  t.match(events.logs("a"), [/^the handler of throws failed: ts\/main.ts:3:\d+: no$/]);
});

t.test(
  "a sketch's call to a stuck provider fails after a minute, and its next works",
  async (t) => {
    const events = await runApps({
      a: {
        setup: `yield* thread.create(function* () {
        yield* sleep(100);
        ${attempt('bridge.call("slow", 61_000)')}
        ${attempt('bridge.call("slow", 59_000)')}
      });`,
        main: `yield* bridge.provide("slow", function* (millis) { yield* sleep(millis); return millis; });
        yield* sleep(130_000);`,
      },
    });
    t.match(events.logs(), [/^4 slow: the provider of slow has not answered in 60 s/, /^59000$/]);
  },
);

t.test("notifications keep their order, and unprovide frees the name", async (t) => {
  const events = await runApps({
    a: `const seen = [];
      yield* bridge.provide("n", (n) => { seen.push(n); });
      for (let n = 0; n < 3000; n++) yield* bridge.notify("n", n);
      yield* sleep(1);
      yield* log(seen.length, seen.every((n, index) => n === index));
      yield* bridge.unprovide("n");
      ${attempt('bridge.call("n")')}`,
  });
  t.match(events.logs(), ["3000 true", /^2 /]);
});

t.test("collections and typed arrays arrive as maps and arrays", async (t) => {
  const events = await runApps({
    a: `yield* bridge.provide("json", (...params) => JSON.stringify(params));
      yield* log(yield* bridge.call("json", new Map([["a", new Set([1])]]), Float32Array.of(0.5)));`,
  });
  t.same(events.logs(), ['[{"a":[1]},[0.5]]']);
});

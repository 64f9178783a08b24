import { join } from "node:path";
import { encode } from "@msgpack/msgpack";
import { connect, float32, method } from "brezza/bridge";
import t from "tap";
import * as v from "valibot";
import { folderWith } from "../support/files.ts";
import { eventually, startRouter } from "../support/wire.ts";

const router = await startRouter(t, ["-l", "127.0.0.1:0"]);

async function client(t, options = {}) {
  const bridge = await connect({ address: router.socket, ...options });
  t.teardown(() => bridge.close());
  return bridge;
}

await t.test("call, notify, provide and unprovide, also from a handler and over TCP", async (t) => {
  const [a, b] = [
    await client(t),
    await client(t, { address: `tcp://127.0.0.1:${router.portOf("tcp")}` }),
  ];
  const seen = [];
  await a.provide("add", (x, y) => x + y);
  await a.provide("seen", (n) => seen.push(n));
  await b.provide("twice", (x) => b.call("add", x, x));
  await b.notify("seen", 1);
  t.same([await b.call("twice", 21), seen], [42, [1]]);
  await t.rejects(
    b.provide("add", () => 0),
    { code: 5 },
  );
  await a.unprovide("add");
  await t.rejects(b.call("add"), { code: 2, method: "add" });
});

await t.test(
  "values take their shortest form, and floats the width that was asked for",
  async (t) => {
    const [bridge, provider] = [await client(t), await router.dial()];
    await provider.call("$/register", "v");
    await bridge.notify(
      "v",
      200,
      -129,
      2 ** 32,
      5n,
      1.5,
      float32(1),
      Uint8Array.of(7),
      new Map([[1, 2]]),
    );
    const hex =
      "9302a17698 ccc8 d1ff7f cf0000000100000000 05 cb3ff8000000000000 ca3f800000 c40107 810102".replaceAll(
        " ",
        "",
      );
    t.equal((await provider.take(hex.length / 2)).toString("hex"), hex);

    const reply = bridge.call("v");
    await provider.next();
    provider.sendHex("940101c092cfffffffffffffffffcf0000000000000005");
    t.strictSame(await reply, [2n ** 64n - 1n, 5]);
  },
);

await t.test("a declared method is checked at both ends", async (t) => {
  const bridge = await client(t);
  const move = method("move", [v.object({ x: v.number() }), "uint8"], "string");
  await bridge.provide(move, ({ x }, speed) => `${x} at ${speed}`);
  t.equal(await bridge.call(move, { x: 1 }, 255), "1 at 255");
  await t.rejects(bridge.call(move, { x: 1 }, 256), { code: "EINVAL", message: /256 is no uint8/ });
  await t.rejects(bridge.call("move", { x: "1" }, 2), { code: 253, message: /position: 0/ });
  await t.rejects(bridge.call(method("move", ["map", "uint8"], "bool"), { x: 1 }, 2), {
    code: 252,
  });
});

await t.test("a call times out, and a failing handler answers", async (t) => {
  const errors = [];
  const bridge = await client(t, { onError: ({ message }) => errors.push(message) });
  await bridge.provide("never", () => new Promise(() => {}));
  await bridge.provide("fails", () => Promise.reject(new Error("no")));
  await t.rejects(bridge.callWith({ timeout: 20 }, "never"), { code: "ETIMEDOUT" });
  await t.rejects(bridge.call("fails"), { code: 255, message: /no/ });
  t.match(errors, [/fails: its handler failed: no/]);
});

await t.test("it waits for a router, and registers again with the next one", async (t) => {
  const cwd = folderWith();
  const address = join(cwd, "router.sock");
  await t.rejects(connect({ address }), { code: "EPIPE", message: /no router is there/ });
  const [bridge, first] = await Promise.all([
    client(t, { address, wait: true }),
    startRouter(t, [], cwd),
  ]);
  await bridge.provide("hello", () => "again");
  await bridge.provide("never", () => new Promise(() => {}));
  const lost = t.rejects(bridge.call("never"), { code: "EPIPE" });
  first.child.kill("SIGKILL");
  await lost;

  const meanwhile = bridge.call("hello");
  const caller = await (await startRouter(t, [], cwd)).dial();
  t.equal(await meanwhile, "again");
  t.ok(await eventually(async () => (await caller.call("hello")) === "again"));
});

await t.test("a burst reaches an async handler whole and in order", async (t) => {
  const [bridge, sender, seen] = [await client(t), await router.dial(), []];
  await bridge.provide("n", async (n) => seen.push(n));
  sender.stream.write(Buffer.concat(Array.from({ length: 5000 }, (_, n) => encode([2, "n", [n]]))));
  t.equal(await sender.call("n", 5000), 5001);
  t.ok(seen.every((n, index) => n === index));
});

await t.test("provide and unprovide of one name take turns", async (t) => {
  const bridge = await client(t);
  await Promise.all([
    bridge.provide("u", () => 1),
    bridge.unprovide("u"),
    bridge.provide("u", () => 2),
  ]);
  t.equal(await bridge.call("u"), 2);
});

/** Where the stock router fails its users, and what happens here instead. The MCU's reset is in serial.test.ts. */
import { encode } from "@msgpack/msgpack";
import t from "tap";
import { startRouter } from "../support/wire.ts";

const router = await startRouter(t);
let names = 0;

async function pair() {
  const [provider, caller] = await Promise.all([router.dial(), router.dial()]);
  const name = String.fromCharCode(97 + names++);
  await provider.call("$/register", name);
  return { provider, caller, name };
}

await t.test("a cancel reaches no provider, and the late reply is delivered", async (t) => {
  const { provider, caller, name } = await pair();
  await provider.call("$/register", "$/cancelRequest");
  caller.send(0, 77, name, []);
  caller.send(2, "$/cancelRequest", [77]);
  caller.send(2, name, ["after"]);
  t.same(
    [await provider.next(), await provider.next()],
    [
      [0, 1, name, []],
      [2, name, ["after"]],
    ],
  );
  provider.send(1, 1, null, "late");
  t.same(await caller.next(), [1, 77, null, "late"]);
});

for (const [what, params] of Object.entries({
  "values wider than they need be": "93d200000005d90161dc000101",
  "a map with an integer key": "91810102",
  "an extension type": "91d40501",
})) {
  await t.test(`${what}: the bytes arrive unchanged, and the sender stays`, async (t) => {
    const { provider, caller, name } = await pair();
    const hex = `9302a1${Buffer.from(name).toString("hex")}${params}`;
    caller.sendHex(hex);
    t.equal((await provider.take(hex.length / 2)).toString("hex"), hex);
    t.match(await caller.call("$/version"), /^brezza \d/);
  });
}

for (const [what, leave] of Object.entries({
  disconnected: (provider) => provider.stream.destroy(),
  "was reset": (provider) => provider.send(0, 9, "$/reset", []),
})) {
  await t.test(`a caller is answered when its provider ${what}`, async (t) => {
    const { provider, caller, name } = await pair();
    const answer = caller.call(name);
    await provider.next();
    leave(provider);
    t.same(await answer, [4, `the provider of ${name} ${what}`]);
    t.equal(await caller.call("$/register", name), true);
  });
}

await t.test("two calls with one id are both served and both answered", async (t) => {
  const { provider, caller, name } = await pair();
  for (const word of ["one", "two"]) caller.send(0, 1, name, [word]);
  for (const [, id, , [word]] of [await provider.next(), await provider.next()])
    provider.send(1, id, null, word);
  t.same(
    [await caller.next(), await caller.next()],
    [
      [1, 1, null, "one"],
      [1, 1, null, "two"],
    ],
  );
});

await t.test("a name that could never be called cannot be registered", async (t) => {
  const { provider } = await pair();
  t.same(await provider.call("$/register", "mon/connected"), [
    5,
    "route already exists: mon/connected",
  ]);
  t.same(await provider.call("$/register", ""), [1, "invalid params: the name is empty"]);
});

await t.test("$/unregister and $/setMaxMsgSize exist, and concern only their sender", async (t) => {
  const { provider, caller, name } = await pair();
  t.equal(await provider.call("$/setMaxMsgSize", 200), true);
  t.equal(await caller.call("$/unregister", name), true);
  t.same(await caller.call(name, "x".repeat(200)), [6, "message size exceeds the limit"]);
  t.equal(await provider.call("$/unregister", name), true);
  t.match(await caller.call(name), [2]);
});

await t.test("tcp/connectSSL without a port is an error, and no crash", async (t) => {
  const { caller } = await pair();
  t.match(await caller.call("tcp/connectSSL", "127.0.0.1"), [1, /Invalid number of parameters/]);
});

await t.test("a provider that stops reading is bounded, and stalls nobody", async (t) => {
  const { provider, caller, name } = await pair();
  provider.stream.pause();
  for (let sent = 0; sent < 60; sent++) caller.send(2, name, [new Uint8Array(100_000)]);
  t.match(await caller.call(name), [3, /too far behind/]);
  const other = await pair();
  other.caller.send(2, other.name, []);
  t.same(await other.provider.next(), [2, other.name, []]);
  provider.stream.destroy();
});

await t.test("a provider that reads again gets all that waited, in order", async (t) => {
  const { provider, caller, name } = await pair();
  provider.stream.pause();
  const messages = Array.from({ length: 400 }, (_, n) =>
    encode([2, name, [n, new Uint8Array(n * 10)]]),
  );
  for (const message of messages) {
    caller.stream.write(message);
    await caller.call("$/version");
  }
  provider.stream.resume();
  const expected = Buffer.concat(messages);
  t.ok(expected.equals(await provider.take(expected.length)));
});

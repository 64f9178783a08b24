import { decodeMulti, encode } from "@msgpack/msgpack";
import fc from "fast-check";
import t from "tap";
import { Framer } from "../../services/router/framer.ts";
import { Router } from "../../services/router/router.ts";
import { chunked, holds } from "../support/property.ts";

function join(router: Router, options = {}) {
  let received: Uint8Array[] = [];
  const peer = {
    isClosed: false,
    backlog: 0,
    send: (...message) => peer.inlet.write(encode(message)),
    takeBytes: () => {
      const bytes = Buffer.concat(received);
      received = [];
      return bytes;
    },
    take: () => [...decodeMulti(peer.takeBytes())],
    inlet: router.connect(
      {
        write: (bytes) => received.push(bytes),
        backlog: () => peer.backlog,
        close: () => {
          peer.isClosed = true;
        },
      },
      options,
    ),
  };
  return peer;
}

function pair(options = {}) {
  const router = new Router();
  const provider = join(router, options);
  provider.send(0, 1, "$/register", ["f"]);
  provider.take();
  return { router, provider, caller: join(router) };
}

t.test("a call goes out under a new id and comes back under the caller's", async (t) => {
  const { provider, caller } = pair();
  caller.send(0, 70000, "f", [1, "two"]);
  caller.send(2, "f", [3]);
  t.same(provider.take(), [
    [0, 1, "f", [1, "two"]],
    [2, "f", [3]],
  ]);
  provider.send(1, 1, null, "done");
  provider.send(1, 1, null, "again");
  t.same(caller.take(), [[1, 70000, null, "done"]]);
});

t.test("payload bytes are not touched", async (t) => {
  const { provider, caller } = pair();
  const params = "93ca3f800000cd000181d40101c0";
  caller.inlet.write(Buffer.from(`940005a166${params}`, "hex"));
  t.equal(provider.takeBytes().toString("hex"), `940001a166${params}`);
});

t.test("errors have the stock router's codes and texts", async (t) => {
  const { caller } = pair();
  caller.send(0, 1, "g", []);
  caller.send(0, 2, "$/register", ["f"]);
  caller.send(0, 3, "$/register", []);
  caller.send(2, "g", []);
  t.same(
    caller.take().map((reply) => reply[2]),
    [
      [2, "method g not available"],
      [5, "route already exists: f"],
      [1, "invalid params: only one param is expected, got 0"],
    ],
  );
});

t.test("a peer gets nothing over its size limit", async (t) => {
  const { provider, caller } = pair({ mostCallBytes: 256 });
  caller.send(0, 1, "f", ["x".repeat(248)]);
  t.equal(provider.takeBytes().length, 256);
  caller.send(0, 2, "f", ["x".repeat(249)]);
  t.same(
    [provider.take(), caller.take()],
    [[], [[1, 2, [6, "message size exceeds the limit"], null]]],
  );
});

t.test(
  "a provider that is far behind gets no more, and a caller that never reads is cut off",
  async (t) => {
    const { provider, caller } = pair();
    provider.backlog = 5_000_000;
    caller.send(0, 1, "f", []);
    t.match(caller.take(), [[1, 1, [3, /too far behind/]]]);
    caller.backlog = 20_000_000;
    caller.send(0, 2, "$/version", []);
    t.same([provider.take(), caller.isClosed], [[], true]);
  },
);

for (const [what, hex] of Object.entries({
  "byte c1": "c1",
  "a 4 GB string's head": "dbffffffff",
  "a 4 G array's head": "ddffffffff",
  "65 levels": "91".repeat(65),
})) {
  t.test(`${what} ends the connection`, async (t) => {
    const { caller, provider } = pair();
    caller.inlet.write(Buffer.from(hex, "hex"));
    t.same([caller.isClosed, provider.isClosed], [true, false]);
  });
}

const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
const value = fc.oneof(
  fc.jsonValue({ maxDepth: 3 }),
  fc.uint8Array({ maxLength: 300, size: "max" }),
  fc.date({ noInvalidDate: true }),
  fc.maxSafeInteger(),
  fc.array(fc.nat(), { minLength: 16, maxLength: 20 }),
  fc.nat(70_000).map((length) => "x".repeat(length)),
);

t.test("any chunking of any stream gives the same messages", async (t) => {
  const property = fc.property(fc.array(value), sizes, (values, sizes) => {
    const messages = values.map((each) => Buffer.from(encode(each)));
    const framer = new Framer();
    const found = [];
    for (const chunk of chunked(Buffer.concat(messages), sizes))
      framer.push(chunk, (message) => found.push(message));
    return (
      found.length === messages.length &&
      found.every((message, index) => message.equals(messages[index]))
    );
  });
  t.ok(await holds(property));
});

t.test("random bytes never crash the router or disturb another peer", async (t) => {
  const likely = fc.oneof(
    fc.nat(255),
    fc.constantFrom(0x94, 0x93, 0, 1, 2, 0x90, 0x91, 0xa0, 0xcf, 0xd3, 0xdc),
  );
  const property = fc.property(fc.array(likely, { maxLength: 200, size: "max" }), (bytes) => {
    const { router, provider, caller } = pair();
    join(router).inlet.write(Uint8Array.from(bytes));
    caller.send(0, 1, "f", []);
    provider.send(1, provider.take().at(-1)[1], null, 42);
    return caller.take()[0][3] === 42;
  });
  t.ok(await holds(property, 2000));
});

t.test("any chunking of a caller's stream gives its provider the same bytes", async (t) => {
  const calls = fc.array(
    fc.tuple(
      fc.option(fc.nat()),
      fc.constantFrom("f", "absent", "$/version"),
      fc.array(value, { maxLength: 2 }),
    ),
  );
  const property = fc.property(calls, sizes, (calls, sizes) => {
    const stream = Buffer.concat(
      calls.map(([id, ...call]) => encode(id === null ? [2, ...call] : [0, id, ...call])),
    );
    const [whole, pieces] = [[stream], chunked(stream, sizes)].map((chunks) => {
      const { provider, caller } = pair();
      for (const chunk of chunks) caller.inlet.write(chunk);
      return Buffer.concat([provider.takeBytes(), caller.takeBytes()]);
    });
    return whole.equals(pieces) && (whole.length > 0 || calls.every(([id]) => id === null));
  });
  t.ok(await holds(property));
});

t.test("past 4,096 unanswered calls the oldest fails, and new ones go through", async (t) => {
  const { provider, caller } = pair();
  for (let id = 1; id <= 4097; id++) caller.send(0, id, "f", []);
  t.same(
    [provider.take().length, caller.take()],
    [4097, [[1, 1, [4, "the provider of f has left 4096 calls unanswered"], null]]],
  );
});

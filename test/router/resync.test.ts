import { encode } from "@msgpack/msgpack";
import fc from "fast-check";
import t from "tap";
import { Resynchroniser } from "../../services/router/serial/resync.ts";
import { chunked, holds } from "../support/property.ts";
import { BANNER } from "../support/wire.ts";

const HANDSHAKE = Buffer.from(encode([0, 0, "$/reset", []]));

const sizes = fc.array(fc.integer({ min: 1, max: 64 }), { minLength: 1 });
const params = fc.array(
  fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.uint8Array({ maxLength: 200, size: "max" }),
    fc.constant(BANNER),
  ),
  { maxLength: 3 },
);
const message = fc
  .oneof(
    fc.tuple(fc.constant(0), fc.nat(), fc.string(), params),
    fc.tuple(fc.constant(1), fc.nat(), fc.constant(null), params),
    fc.tuple(fc.constant(2), fc.string(), params),
  )
  .map((parts) => Buffer.from(encode(parts)));

/** What is found in these bytes, once the line has gone quiet. */
function found(pieces: Uint8Array[], chunkSizes: number[]) {
  const messages: string[] = [];
  const line = new Resynchroniser((bytes) => messages.push(bytes.toString("hex")));
  for (const chunk of chunked(Buffer.concat(pieces), chunkSizes)) line.push(chunk);
  line.settle();
  return messages;
}

const same = (hexes: string[], messages: Buffer[]) =>
  hexes.join() === messages.map((bytes) => bytes.toString("hex")).join();

t.test("any chunking of a clean line gives its messages", async (t) => {
  const property = fc.property(fc.array(message), sizes, (messages, sizes) =>
    same(found(messages, sizes), messages),
  );
  t.ok(await holds(property, 500));
});

t.test(
  "wherever a reset cuts a message, the stump is dropped and the handshake found",
  async (t) => {
    const property = fc.property(message, message, fc.nat(), sizes, (before, cut, at, sizes) => {
      const stump = cut.subarray(0, at % cut.length);
      const messages = found([before, stump, Buffer.from(BANNER), HANDSHAKE], sizes);
      // A stump that lacks only a few bytes cannot be told from a whole message while they trickle in.
      const isNearlyWhole = messages.length === 3 && messages[1].length / 2 - stump.length < 4;
      return same(isNearlyWhole ? messages.toSpliced(1, 1) : messages, [before, HANDSHAKE]);
    });
    t.ok(await holds(property, 2000));
  },
);

t.test("after any noise, the handshake is found", async (t) => {
  const likely = fc.oneof(
    fc.nat(255),
    fc.constantFrom(0x94, 0x93, 0, 1, 2, 0x91, 0xa1, 0xd9, 0xdc),
  );
  const property = fc.property(
    fc.array(likely, { maxLength: 100, size: "max" }),
    sizes,
    (noise, sizes) =>
      same(found([Uint8Array.from(noise), Buffer.from(BANNER), HANDSHAKE], sizes).slice(-1), [
        HANDSHAKE,
      ]),
  );
  t.ok(await holds(property, 2000));
});

t.test("a length that noise has changed swallows nothing of a busy line", async (t) => {
  const messages = Array.from({ length: 3000 }, (_, n) => Buffer.from(encode([2, "n", [n]])));
  t.ok(same(found([Buffer.from("9302a16e91c53f00", "hex"), ...messages], [32]), messages));
});

t.test("the handshake is found before noise, and without a banner", async (t) => {
  const stump = Buffer.from("9302a16e91d9c86162", "hex");
  t.ok(same(found([stump, Buffer.from(BANNER), HANDSHAKE, Buffer.of(0)], [1]), [HANDSHAKE]));
  t.ok(same(found([Buffer.from("9302a16e91a261", "hex"), HANDSHAKE], [1]).slice(-1), [HANDSHAKE]));
});

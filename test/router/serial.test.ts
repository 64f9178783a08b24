/** The MCU's line, over a real pseudo-terminal. */
import { readdirSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import t from "tap";
import { folderWith } from "../support/files.ts";
import { BANNER, eventually, plugIn, startRouter } from "../support/wire.ts";

async function boot(mcu, ...methods) {
  mcu.stream.write(BANNER);
  mcu.send(0, 0, "$/reset", []);
  const answers = [await mcu.next()];
  for (const method of methods) answers.push(await mcu.call("$/register", method));
  return answers;
}

const cwd = folderWith();
const device = join(cwd, "tty");
let mcu = await plugIn(t, device);
const router = await startRouter(t, ["-p", device], cwd);
const app = await router.dial();

await t.test("nothing that would jam the MCU reaches it", async (t) => {
  t.same(await boot(mcu, "f"), [[1, 0, null, true], true]);
  t.same(await app.call("f", "x".repeat(249)), [6, "message size exceeds the limit"]);
  t.match(await app.call("unbound"), [2]);
  app.send(2, "f", ["x".repeat(300)]);
  app.send(2, "unbound", []);
  app.send(2, "$/cancelRequest", [1]);
  app.send(1, 1, null, "stray");
  const answer = app.call("f", "x".repeat(248));
  t.same(await mcu.next(), [0, 1, "f", ["x".repeat(248)]]);
  mcu.send(1, 1, null, 7);
  t.equal(await answer, 7);
});

await t.test("an MCU may ask for more, until it is reset", async (t) => {
  await mcu.call("$/setMaxMsgSize", 512);
  app.send(2, "f", ["x".repeat(400)]);
  t.equal((await mcu.next())[2][0].length, 400);
  await boot(mcu, "f");
  t.match(await app.call("f", "x".repeat(400)), [6]);
});

await t.test("after a reset, callers are answered and the MCU gets no old reply", async (t) => {
  await app.call("$/register", "slow");
  mcu.send(0, 5, "slow", []);
  const [, id] = await app.next();
  const answer = app.call("f");
  await mcu.next();
  await boot(mcu);
  t.same(await answer, [4, "the provider of f was reset"]);
  app.send(1, id, null, "for its last life");
  await app.call("$/version");
  t.match(await mcu.call("$/version"), /^brezza/);
});

for (const [what, hex] of Object.entries({
  "a short stump": "9302a16e91aa6162",
  "a stump that promises 200 more bytes": "9302a16e91d9c86162",
  "a stump that promises 4 GB": "9302a16e91dbffffffff",
  "line noise": "c1ff00dd7f94c1",
})) {
  await t.test(`after ${what}, the handshake is answered`, async (t) => {
    await app.call("$/register", "n");
    mcu.sendHex(hex);
    t.same(await boot(mcu), [[1, 0, null, true]]);
    mcu.send(2, "n", ["whole"]);
    t.same(await app.next(), [2, "n", ["whole"]]);
  });
}

await t.test("closing the line lets go of the device", async (t) => {
  const descriptors = `/proc/${router.child.pid}/fd`;
  const held = () =>
    readdirSync(descriptors).filter(
      (name) => readlinkSync(join(descriptors, name)) === readlinkSync(device),
    ).length;
  await app.call("$/serial/close", device);
  t.equal(held(), 0);
  await app.call("$/serial/open", device);
  t.ok(await eventually(async () => (await app.call("$/serial/stats")).sessions === 2));
});

await t.test("a second router does not take the line", async (t) => {
  t.match((await startRouter(t, ["-p", device])).output.stdout, /tty is in use; stop the program/);
});

await t.test("an unplug fails the calls, and the line reopens by itself", async (sub) => {
  await boot(mcu, "f");
  const answer = app.call("f");
  await mcu.next();
  await mcu.close();
  sub.same(await answer, [4, "the provider of f disconnected"]);
  mcu = await plugIn(t, device);
  await router.printed(/tty is open/);
  sub.same(await boot(mcu, "f"), [[1, 0, null, true], true]);
});

await t.test("the framed link is recognised", async (t) => {
  const header = Buffer.of(0x11, 1, 2, 3);
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32LE(crc32(header));
  // With no zero in it, a COBS frame is its length and itself.
  mcu.stream.write(Buffer.of(0, 9, ...header, ...checksum, 0));
  await t.resolves(router.printed(/framed serial link, which needs the stock arduino-router/));
});

import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { defaultClientId } from "../../services/bricks/mqtt/client-id.ts";
import { Outbox } from "../../services/bricks/mqtt/outbox.ts";
import { encodeRecord, HEADER } from "../../services/bricks/mqtt/records.ts";
import { problemsOf } from "../../services/bricks/mqtt/settings.ts";
import { checkFilter, matches } from "../../services/bricks/mqtt/topics.ts";
import { bootApps, runApps } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { holds } from "../support/property.ts";

const FIRST = "000000000001.outbox";
const message = (text) => ({ topic: "t", payload: Buffer.from(text), retain: false });
const open = (folder, capacity = 1e6, warn = () => {}) => Outbox.open(folder, capacity, warn);
const texts = (entries) => entries.map(({ payload }) => String(payload));

async function entriesOf(outbox) {
  const all = [];
  for (let some = await outbox.read(); some.length > 0; some = await outbox.read(all.at(-1)))
    all.push(...some);
  return all;
}

function using(main, variables = { MQTT_URL: "mqtt://127.0.0.1:1" }) {
  const manifest = { name: "a", bricks: [{ "arduino:mqtt": { variables } }] };
  return { a: { main, files: { "app.yaml": JSON.stringify(manifest) } } };
}

t.test("an outbox that is cut at any byte keeps its whole records, and goes on", async (t) => {
  const messages = fc.array(
    fc.record({
      topic: fc.string({ minLength: 1, unit: "grapheme" }),
      payload: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
      retain: fc.boolean(),
    }),
    { minLength: 1 },
  );
  const property = fc.asyncProperty(messages, fc.nat(), fc.nat(20), async (all, at, zeros) => {
    const records = all.map(encodeRecord);
    const file = Buffer.concat([HEADER, ...records]);
    const cut = at % (file.length + 1);
    // After a power cut, a file may end in zeros.
    const left = Buffer.concat([file.subarray(0, cut), Buffer.alloc(zeros)]);
    let end = HEADER.length;
    const whole = all.filter((_, index) => {
      end += records[index].length;
      return left.subarray(0, end).equals(file.subarray(0, end));
    });
    const folder = folderWith({ [FIRST]: left });
    await (await open(folder)).add(message("next"));
    const outbox = await open(folder);
    const found = (await entriesOf(outbox)).map(encodeRecord);
    const expected = Buffer.concat([...whole, message("next")].map(encodeRecord));
    return (
      Buffer.concat(found).equals(expected) &&
      outbox.messages === found.length &&
      outbox.bytes === expected.length
    );
  });
  t.ok(await holds(property, 40));
});

t.test("an outbox is bounded, keeps its order, and gives its room back", async (t) => {
  const folder = folderWith();
  const outbox = await open(folder, 200 * 1012);
  const sent = Array.from({ length: 201 }, (_, index) => String(index).padEnd(1000));
  const results = await Promise.allSettled(sent.map((text) => outbox.add(message(text))));
  t.same(
    results.flatMap(({ reason }, index) => (reason ? [index, reason.code] : [])),
    [200, "ENOBUFS"],
  );
  await t.rejects(outbox.add(message("x".repeat(250_000))), { code: "E2BIG" });
  t.equal(readdirSync(folder).length, 4);
  for (const entry of (await entriesOf(outbox)).slice(0, 150)) outbox.remove(entry);
  await outbox.add(message(sent[200]));
  t.same(texts(await entriesOf(await open(folder))), sent.slice(130), "a kill repeats some");
  await outbox.save();
  const reopened = await open(folder);
  t.same([reopened.messages, texts(await entriesOf(reopened))], [51, sent.slice(150)]);
  t.equal(statSync(join(folder, "000000000004.outbox")).mode & 0o777, 0o600);
});

t.test("damage costs only what it hits, and is told", async (t) => {
  const folder = folderWith();
  const warnings = [];
  const first = await open(folder);
  await Promise.all(["one", "two", "three"].map((text) => first.add(message(text))));
  const path = join(folder, FIRST);
  writeFileSync(path, readFileSync(path, "latin1").replace("two", "twa"), "latin1");
  const outbox = await open(folder, 1e6, (warning) => warnings.push(warning));
  t.same(texts(await entriesOf(outbox)), ["one", "three"]);
  t.match(warnings[0], /15 bytes are cut short or damaged/);

  await outbox.add(message("four"));
  rmSync(folder, { recursive: true });
  await t.rejects(outbox.add(message("five")), { code: "EIO" });
  await outbox.add(message("six"));
  t.same([texts(await entriesOf(outbox)), outbox.messages], [["six"], 1]);
  await t.rejects(open(folderWith({ [FIRST]: "brezza outbox 2\n" })), /another version/);
});

t.test("filters", async (t) => {
  const topics = ["a", "a/", "a/b", "a/b/c", "/b", "$SYS/b"];
  const expected = {
    "#": ["a", "a/", "a/b", "a/b/c", "/b"],
    "a/#": ["a", "a/", "a/b", "a/b/c"],
    "a/+": ["a/", "a/b"],
    "+/b": ["a/b", "/b"],
    "a/+/#": ["a/", "a/b", "a/b/c"],
    "$SYS/#": ["$SYS/b"],
    "$share/group/a": ["a"],
  };
  for (const [filter, found] of Object.entries(expected)) {
    checkFilter(filter);
    t.same(
      topics.filter((topic) => matches(filter, topic)),
      found,
      filter,
    );
  }
  for (const filter of ["", "a#", "#/a", "a+", "+a", "++", "a\0", "\ud800", "a".repeat(1025)])
    t.throws(() => checkFilter(filter), { code: "EINVAL" });
});

t.test("boards from one image have different ids", async (t) => {
  const board = (files) => folderWith({ "etc/machine-id": "same\n", ...files });
  const serial = (number) => board({ "sys/devices/soc0/serial_number": number });
  const card = (address, type = "0") =>
    board({ "sys/class/net/wlan0/address": address, "sys/class/net/wlan0/addr_assign_type": type });
  const roots = [serial("11"), serial("12"), card("0a:01"), card("0a:02"), board()];
  const ids = await Promise.all(roots.map((root) => defaultClientId("/a", root)));
  t.equal(new Set([...ids, await defaultClientId("/b", roots[0])]).size, 6);
  t.equal(await defaultClientId("/a", serial("11")), ids[0]);
  t.equal(await defaultClientId("/a", card("0a:03", "1")), ids[4], "a random address is no name");
  t.match(ids[0], /^[a-z\d]{1,23}$/);
});

t.test("wrong variables are told before the start, without their secrets", async (t) => {
  const folder = folderWith({ "junk.pem": "hunter2" });
  const good = { MQTT_URL: "mqtts://[::1]", MQTT_OUTBOX_SIZE: "1MB" };
  const problems = (variables) => problemsOf({ folder, variables: { ...good, ...variables } });
  t.same(problems({}), []);
  for (const [variables, expected] of [
    [{ MQTT_URL: "localhost:1883" }, /MQTT_URL: write mqtts:/],
    [{ MQTT_URL: "mqtt://me:hunter2@localhost" }, /move the user and the password/],
    [{ MQTT_URL: "mqtt://localhost/topic" }, /must end after/],
    [{ MQTT_URL: "" }, /MQTT_URL is empty/],
    [{ MQTT_OUTBOX_SIZE: "100" }, /with its unit/],
    [{ MQTT_PASSWORD: "hunter2" }, /needs MQTT_USERNAME/],
    [{ MQTT_CA: "none.pem" }, /MQTT_CA: .*none.pem: cannot be read/],
    [{ MQTT_CA: "junk.pem" }, /must hold a certificate/],
    [{ MQTT_KEY: "junk.pem" }, /must hold a private key.*needs MQTT_CERT/],
    [{ MQTT_KEY: "-----BEGIN hunter2" }, /give the path/],
  ]) {
    t.match(problems(variables).join(), expected);
    t.notMatch(problems(variables).join(), /hunter2/);
  }
  const events = await runApps({ a: using("", {}).a, b: using("", { MQTT_URL: "x" }).a });
  t.match(events.reason("a"), /app.yaml:1: arduino:mqtt needs MQTT_URL/);
  t.match(events.reason("b"), /arduino:mqtt: MQTT_URL: write/);
});

t.test("in virtual time an app hears itself, and leaves no file", async (t) => {
  const main = `
    yield* mqtt.publish("room/old", "kept", { retain: true });
    yield* mqtt.subscribe("room/+", ({ topic, text, retained }) => log(topic, text, retained));
    yield* mqtt.subscribe("raw", async ({ bytes }) => console.log(bytes.join()));
    yield* mqtt.subscribe("json", function* (message) { yield* log(message.json().n); });
    const bytes = Uint8Array.of(0, 255);
    for (const [topic, payload] of [["room/a", 21.5], ["raw", bytes], ["json", "{"], ["json", { n: 1 }],
        ["room/#", ""], ["a", undefined], ["a", new Uint8Array(300000)]]) {
      try { yield* mqtt.publish(topic, payload); } catch (error) { yield* log(error.code); }
      yield* sleep("1 millis");
    }
    yield* mqtt.unsubscribe("raw");
    yield* mqtt.publish("raw", bytes);
    yield* sleep("1 millis");
    const { state, clientId } = yield* mqtt.status();
    yield* log(state, clientId);`;
  const { runtime, events, folder } = await bootApps(using(main));
  await runtime.run();
  await runtime.shutdown();
  t.match(events.logs("a"), [
    "room/old kept true",
    "room/a 21.5 false",
    "0,255",
    /the handler of 'json' failed: .*EBADMSG: .* is no JSON/,
    /^1$/,
    "EINVAL",
    "EINVAL",
    "E2BIG",
    /^connected brezza/,
  ]);
  t.notOk(existsSync(join(folder, "a/data")));
  t.same((await runApps(using(main))).all, events.all);
});

t.test("a quick handler misses nothing of a burst, and a slow one the oldest", async (t) => {
  const events = await runApps(
    using(`
    const [quick, slow] = [[], []];
    yield* mqtt.subscribe("#", ({ text }) => quick.push(text));
    yield* mqtt.subscribe("n", function* ({ text }) { slow.push(text); yield* sleep("2 seconds"); });
    for (let n = 0; n < 1100; n++) yield* mqtt.publish("n", n);
    yield* sleep("1 hour");
    yield* log(quick.length, slow.length, slow[1], slow.at(-1), (yield* mqtt.status()).dropped);`),
  );
  t.same(events.logs("a"), [
    "arduino:mqtt: the handler of 'n' is too slow, and misses messages",
    "1100 1025 76 1099 75",
  ]);
});

import { join } from "node:path";
import { decodeMulti, encode } from "@msgpack/msgpack";
import { sleep } from "brezza";
import { boot } from "brezza/runtime";
import t from "tap";
import { SimulatedMcu } from "../../boards/sim/mcu.ts";
import { mockSerialPair } from "../../drivers/mock/serial.ts";

import { IMPORTS, runApps } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { onKernel } from "../support/kernel.ts";

t.test("the MCU boots with the real banner and handshake", (t) =>
  onKernel(function* ({ kernel }) {
    const [linux, mcuEnd] = mockSerialPair(kernel, 115200);
    const chunks = [];
    const line = linux.attach((bytes) => chunks.push(bytes));
    new SimulatedMcu(mcuEnd, t.fail).boot();
    yield* sleep(10);
    line.write(encode([1, 0, null, true]));
    yield* sleep(10);
    const bytes = Buffer.concat(chunks);
    t.equal(bytes.toString("latin1", 0, 37), "MCU starting RPC Bridge communication");
    t.same(
      [...decodeMulti(bytes.subarray(37))],
      [
        [0, 0, "$/reset", []],
        [2, "$/setMaxMsgSize", [256]],
      ],
    );
  }),
);

t.test(
  "a call to the sketch takes its bytes' time at 115200 baud, and is limited to 256",
  async (t) => {
    const events = await runApps({
      a: {
        setup: `yield* bridge.provide("f", (text) => text.length);`,
        main: `yield* sleep(10); const start = yield* uptime();
        yield* bridge.call("f", "x".repeat(100));
        yield* log(((yield* uptime()) - start).toFixed(2));
        try { yield* bridge.call("f", "x".repeat(300)); } catch (error) { yield* log(error.code); }`,
      },
    });
    t.same(events.logs(), [(((108 + 5) * 10) / 115.2).toFixed(2), "6"]);
  },
);

t.test("the MCU serves notifications one at a time too, and tells of a flood", async (t) => {
  const events = await runApps({
    a: {
      setup: `let running = 0, most = 0;
        yield* bridge.provide("f", function* () { most = Math.max(most, ++running); yield* sleep(50); running--; });
        yield* bridge.provide("most", () => most);`,
      main: `for (let n = 0; n < 20; n++) yield* bridge.notify("f", "x".repeat(100)); yield* log(yield* bridge.call("most"));`,
    },
  });
  t.match([events.logs("a"), events.logs("brezza")], [["1"], [/a real MCU holds 1024 bytes/]]);
});

t.test("the MCU tells once of notifications that it drops", (t) =>
  onKernel(function* ({ kernel }) {
    const [linux, mcuEnd] = mockSerialPair(kernel, 115200);
    const troubles = [];
    const mcu = new SimulatedMcu(mcuEnd, (trouble) => troubles.push(trouble));
    const sketch = mcu.accept({ write: () => {}, close: () => {} });
    mcu.boot();
    linux.attach(() => {}).write(encode([1, 0, null, true]));
    yield* sleep(10);
    for (const size of [20_000, 20_000, ...new Array(10).fill(10_000)])
      sketch.write(encode([2, "data", [new Uint8Array(size)]]));
    t.match(troubles, [/notification of over \d+ bytes is dropped/, /faster than the serial line/]);
    t.equal(troubles.length, 2);
  }),
);

t.test("the MCU serves one request at a time", async (t) => {
  const events = await runApps({
    a: {
      before: `import { Effect } from "effect";`,
      setup: `yield* bridge.provide("f", function* (n) { yield* log("in", n); yield* sleep(50); yield* log("out", n); });`,
      main: `yield* Effect.all([bridge.call("f", 1), bridge.call("f", 2)], { concurrency: 2 });`,
    },
  });
  t.same(events.logs(), ["in 1", "out 1", "in 2", "out 2"]);
});

t.test(
  "a sketch's loop reads the bus and notifies the app, and its LED can be read back",
  async (t) => {
    const mcu = `${IMPORTS} let bus;
    export default sketch({
      *setup() { bus = yield* twi.init("qwiic"); yield* twi.enable(bus); yield* led.set("led4", "cyan"); },
      *loop() { yield* bridge.notify("humidity", Math.round((yield* hs300x.measure(bus)).humidity)); },
    });`;
    const events = await runApps({
      a: {
        settings: { uses: ["bridge", "led4"] },
        files: { "sim/mcu.ts": mcu },
        main: `yield* log(yield* led.get("led4")); yield* bridge.provide("humidity", log); yield* sleep(80);`,
      },
    });
    t.same(events.logs(), ["cyan", "45", "45"]);
  },
);

t.test("two apps may have the same sketch, which outlives the first to stop", async (t) => {
  const setup = `yield* bridge.provide("f", () => 1);`;
  const events = await runApps({
    a: { setup, main: `yield* sleep(500); yield* log(yield* bridge.call("f"));` },
    b: { setup, main: `yield* log(yield* bridge.call("f"));` },
    c: `yield* sleep(1000); try { yield* bridge.call("f"); } catch (error) { yield* log(error.code); }`,
  });
  t.same(events.logs(), ["1", "1", "2"]);
});

t.test("a sketch that throws or never finishes its setup faults its app", async (t) => {
  const settings = { restart: "never" };
  const events = await runApps({
    a: { settings, setup: `throw new Error("bang");`, main: `yield* log("ran");` },
    b: { settings, setup: "for (;;) yield* sleep(100);", main: `yield* log("ran");` },
  });
  t.match(
    [events.reason("a"), events.reason("b")],
    [/^sim\/mcu.ts:3:\d+: bang$/, /setup has not returned/],
  );
  t.same(events.logs(), []);
});

t.test("a user's own board file is used, and its mistakes are named", async (t) => {
  const board = (text) => ({
    board: join(folderWith({ "b.yaml": `version: 1\nname: mine\n${text}` }), "b.yaml"),
  });
  const bus = (targets) => board(`i2c:\n  bus:\n    backend: mock\n    targets:\n${targets}`);
  const main = `const bus = yield* twi.init("bus"); yield* twi.enable(bus);
    yield* log((yield* hs300x.measure(bus)).temperature.toFixed(1));`;
  const events = await runApps(
    { a: { settings: { uses: ["bus"] }, main } },
    undefined,
    bus("      - { model: hs300x, temperature: -7.50 }"),
  );
  t.same(events.logs(), ["-7.5"]);

  await t.rejects(
    boot(bus("      - model: hs300x\n      - model: hs300x")),
    /b.yaml:8: another target has this address/,
  );
  await t.rejects(
    boot(board("led:\n  a: 1")),
    /b.yaml:3: led is not a known key; did you mean "leds"/,
  );
  await t.rejects(
    boot(board("mcu: { backend: mock, uses: [x] }")),
    /b.yaml:3: there is no device "x"/,
  );
  await t.rejects(boot({ board: "simm" }), /did you mean "sim"/);
});

for (const [what, message] of Object.entries({
  "a call of absent, which it has not bound": [2, "absent", []],
  "a response that it was not waiting for": [1, 7, null, true],
  "a message of 257 bytes": [2, "f", ["x".repeat(250)]],
})) {
  t.test(`the MCU jams on ${what}, until it boots`, (t) =>
    onKernel(function* ({ kernel }) {
      const [linux, mcuEnd] = mockSerialPair(kernel, 115200);
      const [chunks, jams] = [[], []];
      const line = linux.attach((bytes) => chunks.push(bytes));
      const mcu = new SimulatedMcu(mcuEnd, (cause) => jams.push(cause));
      const isServing = () => Buffer.concat(chunks).includes("$/setMaxMsgSize");
      mcu.boot();
      line.write(encode(message));
      line.write(encode([1, 0, null, true]));
      yield* sleep(50);
      t.same([jams, isServing()], [[`the MCU has jammed on ${what}`], false]);
      mcu.boot();
      line.write(encode([1, 0, null, true]));
      yield* sleep(50);
      t.ok(isServing());
    }),
  );
}

t.test("a sketch's declared parameters follow the MCU's type rules", async (t) => {
  const cases = [
    ["bool", "1", /^253 .*position: 0/],
    ["int32", "true", /^253/],
    ["int32", "1.5", /^253/],
    ["int32", "float32(1)", /^253/],
    ["int8", "300", /^253/],
    ["uint8", "-1", /^253/],
    ["int8", "200", /^0$/],
    ["int16", "-300", /^-300$/],
    ["float", "2", /^2$/],
    ["float", "0.1", /^0.10000000149/],
    ["string", "Uint8Array.of(1)", /^253/],
    ["bytes", '"text"', /^253/],
    ["bool", "true, true", /^253 .*Too many parameters/],
    ["bool", "", /^253 .*Missing call parameters/],
  ];
  const events = await runApps({
    a: {
      setup: `for (const type of ${JSON.stringify(cases.map(([type]) => type))}) yield* bridge.provide(method(type, [type]), (value) => value);`,
      main: cases
        .map(
          ([type, params]) =>
            `try { yield* log(yield* bridge.call("${type}", ${params})); } catch (error) { yield* log(error.code, error.message); }`,
        )
        .join("\n"),
    },
  });
  const [notes, results] = ["warn", "info"].map((wanted) =>
    events
      .lines()
      .filter(({ level }) => level === wanted)
      .map(({ message }) => message),
  );
  t.match(
    results,
    cases.map(([, , expected]) => expected),
  );
  t.ok(notes.includes("200 does not fit an int8, so the MCU makes it 0"));
});

t.test("a sketch may provide 100 methods", async (t) => {
  const events = await runApps({
    a: {
      settings: { restart: "never" },
      main: "",
      setup: `for (let n = 1; ; n++) yield* bridge.provide("m" + n, () => n);`,
    },
  });
  t.match(events.reason("a"), /a sketch may provide 100 methods/);
});

t.test("a sketch's own handshake stays off the line, and withdraws only its methods", (t) =>
  onKernel(function* ({ kernel }) {
    const [linux, mcuEnd] = mockSerialPair(kernel, 115200);
    const [onLine, toSketch, troubles] = [[], [], []];
    const line = linux.attach((bytes) => onLine.push(bytes));
    const mcu = new SimulatedMcu(mcuEnd, (trouble) => troubles.push(trouble));
    const other = mcu.accept({ write: () => {}, close: () => {} });
    const sketch = mcu.accept({ write: (bytes) => toSketch.push(bytes), close: () => {} });
    mcu.boot();
    line.write(encode([1, 0, null, true]));
    other.write(encode([0, 0, "$/register", ["theirs"]]));
    sketch.write(encode([0, 0, "$/register", ["mine"]]));
    yield* sleep(50);
    onLine.length = 0;

    sketch.write(Uint8Array.of(0xc1));
    sketch.write(Buffer.from("MCU starting RPC Bridge communication"));
    sketch.write(encode([0, 7, "$/reset", []]));
    sketch.write(encode([2, "$/setMaxMsgSize", [256]]));
    yield* sleep(50);
    t.same([...decodeMulti(Buffer.concat(toSketch))], [[1, 7, null, true]]);
    t.same([...decodeMulti(Buffer.concat(onLine))], [[0, 3, "$/unregister", ["mine"]]]);
    t.same(troubles, ["a sketch has sent the router bytes that are no message"]);
  }),
);

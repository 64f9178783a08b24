import assert from "node:assert/strict";
import { readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";

import { type BootOptions, boot } from "brezza/runtime";
import fc from "fast-check";
import t from "tap";
import { JsonLines } from "../../services/recording/json-lines.ts";
import { readRecording } from "../../services/recording/reader.ts";
import { RecordingWriter } from "../../services/recording/writer.ts";
import { type AppSpec, appFiles, bootApps, runApps } from "../support/apps.ts";
import { cli } from "../support/cli.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { holds } from "../support/property.ts";

type Apps = Record<string, AppSpec | string>;

const saved = (content: string | Uint8Array) =>
  join(folderWith({ "run.jsonl": content }), "run.jsonl");

async function record(apps: Apps, duration?: number, options: BootOptions = {}) {
  const path = join(folderWith(), "run.jsonl");
  return { path, events: await runApps(apps, duration, { ...options, record: path }) };
}

async function replay(apps: Apps, path: string) {
  const { runtime, events } = await bootApps(apps, { replay: path });
  await runtime.run();
  await runtime.shutdown();
  return { ...runtime.replayOutcome(), events };
}

/** As a real board would have written it, with a start-up delay and jitter. It must open in every later brezza. */
const VERSION_1 = `{"format":"brezza-recording","version":1,"board":"shed","appLabName":"unoq","properties":{"place":"shed"},"seed":7,"epoch":1800000000000,"virtualTime":false,"devices":[{"name":"bus","group":"i2c","frequency":400000},{"name":"modem","group":"serial","path":"/dev/ttyS1","baudRate":115200},{"name":"pins","group":"gpio","lines":["P1"]},{"name":"lamp","group":"leds"}]}
{"t":80,"event":"state","app":"probe","state":"starting"}
{"t":900,"event":"state","app":"probe","state":"running"}
{"t":920,"event":"port","id":1,"by":"probe","device":"bus","operation":"check","args":[]}
{"t":921,"event":"done","id":1}
{"t":925,"event":"port","id":2,"by":"probe","device":"bus","operation":"transfer","args":[[{"address":80,"read":2}]]}
{"t":926,"event":"port","id":3,"by":"other","device":"bus","operation":"transfer","args":[[{"address":80,"read":1}]]}
{"t":928,"event":"done","id":2,"result":"0102"}
{"t":929,"event":"done","id":3,"result":"ff"}
{"t":1040,"event":"port","id":4,"by":"probe","device":"bus","operation":"transfer","args":[[{"address":80,"read":2}]]}
{"t":1041,"event":"done","id":4,"error":{"code":"ANACK","detail":"no device answers"}}
{"t":1050,"event":"port","id":5,"by":"probe","device":"pins","operation":"open","args":["P1",{"direction":"input","pull":"none","edges":"both","level":false}]}
{"t":1051,"event":"done","id":5}
{"t":1060,"event":"port","id":6,"by":"probe","device":"modem","operation":"open","args":[{"baudRate":115200,"parity":"none","stopBits":1,"flowControl":false}]}
{"t":1061,"event":"done","id":6}
{"t":1070,"event":"port","id":7,"by":"devices","device":"modem","operation":"write","args":["4154"]}
{"t":1071,"event":"done","id":7}
{"t":1072,"event":"port","id":8,"by":"devices","device":"modem","operation":"write","args":["490d"]}
{"t":1073,"event":"done","id":8}
{"t":1090,"event":"receive","device":"modem","bytes":"4f4b"}
{"t":1100,"event":"edge","device":"pins","line":"P1","level":true,"missed":0}
{"t":1110,"event":"call","caller":"probe","id":1,"method":"$/register","payload":"91a3616464"}
{"t":1112,"event":"reply","caller":"probe","id":1,"method":"$/register","payload":"c0c3"}
{"t":1120,"event":"call","caller":"probe","provider":"mcu","id":2,"method":"level","payload":"9105"}
{"t":1130,"event":"reply","caller":"probe","id":2,"method":"level","payload":"c02a"}
{"t":1200,"event":"call","caller":"mcu","provider":"probe","id":9,"method":"add","payload":"920203"}
{"t":1204,"event":"reply","caller":"mcu","id":9,"method":"add","payload":"c005"}
{"t":9000,"event":"state","app":"probe","state":"stopping"}
{"t":9030,"event":"port","id":9,"by":"probe","device":"lamp","operation":"write","args":[[false,false,false]]}
{"t":9031,"event":"done","id":9}
{"t":9040,"event":"state","app":"probe","state":"stopped"}
{"t":9050,"event":"end"}
`;
const SEND = "yield* uarte.tx(modem, Buffer.from('ATI\\r'));";
const PROBE = `const say = function* (what) { yield* log(yield* uptime(), String(what)); };
  yield* say(Date.now() + " " + (yield* properties.get("place")));
  const bus = yield* twi.init("bus", { frequency: 400000 });
  yield* twi.enable(bus);
  yield* say(yield* twi.xfer(bus, { type: "RX", address: 80, length: 2 }));
  yield* sleep(100);
  try { yield* twi.xfer(bus, { type: "RX", address: 80, length: 2 }); } catch (error) { yield* say(error.message); }
  yield* gpio.input("pins", "P1", { edges: "both", *handler({ level }) { yield* say(level); } });
  const modem = yield* uarte.init("modem");
  ${SEND}
  const reply = Buffer.alloc(2);
  yield* uarte.rx(modem, reply);
  yield* say(reply);
  yield* bridge.provide("add", (a, b) => a + b);
  yield* say(yield* bridge.call("level", 5));
  yield* sleep(FOREVER);`;
const probe = (from = "", to = ""): Apps => ({
  probe: {
    settings: { uses: ["bus", "modem", "pins", "lamp", "bridge"], safe: { leds: { lamp: "off" } } },
    main: PROBE.replace(from, to),
  },
});
const PATH = saved(VERSION_1);

t.test("a recording of version 1 stands in for its board", async (t) => {
  const { events, ending, summary } = await replay(probe(), PATH);
  t.same(events.logs("probe"), [
    "900 1800000000900 shed",
    "928 1,2",
    "1041 ANACK: no device answers",
    "1090 OK",
    "1100 true",
    "1130 42",
  ]);
  t.equal(ending, "end");
  t.same(events.logs("brezza"), [summary]);
  t.match(summary, "no difference in 11 transfers and 9.050 s, up to the end of the recording");
});

t.test("serial bytes may be cut differently, and their answer waits for them", async (t) => {
  const late =
    "for (const part of ['A', 'TI', '\\r']) { yield* sleep(100); yield* uarte.tx(modem, Buffer.from(part)); }";
  const { events, ending } = await replay(probe(SEND, late), PATH);
  t.equal(ending, "end");
  t.same(events.logs("probe").slice(3, 5), ["1379 OK", "1389 true"]);
});

t.test("the first difference is reported", async (t) => {
  const cases: [string, string, object][] = [
    [
      "length: 2 }); } catch",
      "length: 3 }); } catch",
      {
        kind: "other",
        device: "bus",
        transfer: 3,
        line: 10,
        t: 1028,
        expected: 'transfer([{"address":80,"read":2}])',
        actual: 'transfer([{"address":80,"read":3}])',
      },
    ],
    [
      "ATI",
      "ATZ",
      { kind: "other", device: "modem", transfer: 3, line: 18, actual: 'write("5a0d")' },
    ],
    [
      '"level", 5',
      '"other", 5',
      {
        kind: "other",
        device: "bridge",
        line: 24,
        expected: "call level(5)",
        actual: "call other(5)",
      },
    ],
    [
      "a + b",
      "a * b",
      { kind: "other", line: 27, expected: "reply to add: 5", actual: "reply to add: 6" },
    ],
    [
      "yield* sleep(FOREVER)",
      'yield* led.set("lamp", "red")',
      { kind: "extra", device: "lamp", transfer: 1, t: 1130, expected: undefined },
    ],
    [
      SEND,
      "",
      { kind: "missing", device: "modem", transfer: 2, line: 16, t: 1070, actual: undefined },
    ],
  ];
  for (const [from, to, difference] of cases) {
    const outcome = await replay(probe(from, to), PATH);
    t.has(outcome.difference, { app: "probe", ...difference }, to);
    t.same(outcome.events.states("probe").slice(-1), ["stopped"]);
  }
});

t.test("a call between replayed apps is live, also if it comes before its provider", async (t) => {
  const path = saved(`${VERSION_1.split("\n")[0]}
${["client", "server"].map((app) => `{"t":1,"event":"state","app":"${app}","state":"starting"}\n{"t":1,"event":"state","app":"${app}","state":"running"}`).join("\n")}
{"t":30,"event":"call","caller":"server","id":1,"method":"$/register","payload":"91a3616464"}
{"t":31,"event":"reply","caller":"server","id":1,"method":"$/register","payload":"c0c3"}
{"t":40,"event":"call","caller":"client","provider":"server","id":1,"method":"add","payload":"920203"}
{"t":41,"event":"reply","caller":"client","id":1,"method":"add","payload":"c005"}
`);
  const client = 'yield* log(yield* bridge.call("add", 2, 3));';
  const server = 'yield* bridge.provide("add", (a, b) => a * b); yield* sleep(FOREVER);';
  const both = await replay({ client, server }, path);
  t.same([both.ending, both.events.logs("client")], ["torn", ["6"]]);
  const alone = await replay({ client }, path);
  t.same([alone.ending, alone.events.logs("client")], ["torn", ["5"]]);
  const stranger = await replay({ stranger: client }, path);
  t.match(
    stranger.events.reason("stranger"),
    'has no app "stranger"; the folder must have the name of one that it has: client, server',
  );
});

const STEPS = [
  "yield* log((yield* hs300x.measure(bus)).temperature);",
  'yield* log(yield* twi.xfer(bus, { type: "TXRX", address: 0x6a, data: [0x0f], length: 1 }));',
  'yield* twi.xfer(bus, { type: "RX", address: 0x11, length: 1 });',
  'yield* led.set("led1", Math.random() < 0.5 ? "red" : "blue");',
  'yield* log(yield* led.get("led3"));',
  'yield* matrix.draw("matrix", Array(8).fill(Array(13).fill(turn % 8)));',
  'yield* log(yield* bridge.call("echo", turn, new Uint8Array(3)));',
  'yield* log(yield* bridge.call("square", turn));',
  'yield* bridge.notify("nobody", Date.now());',
  'yield* bridge.callWith({ timeout: 1 }, "echo", 0, 0);',
  "yield* sleep(Math.random() * 200);",
  "if (turn === 2) process.exit(3);",
];
const OWN_STEPS = [
  ...STEPS,
  "yield* gpio.toggle(pin);",
  "yield* log(yield* mcp3008.read(spi, 0));",
  'yield* log(yield* adc.sampleConvert(converter, { input: "A0", reference: 3.3 }));',
  "yield* log(yield* gps.read(receiver, 150));",
];
const looping = (steps: string[]) => `const bus = yield* twi.init("qwiic");
  yield* twi.enable(bus);
  for (let turn = 0; ; turn++) {
    ${steps.map((step) => `try { ${step} } catch (error) { yield* log(error.message); }`).join("\n")}
    yield* sleep(70);
  }`;
const USES = ["qwiic", "led1", "led3", "matrix", "bridge"];
const pair = (first: string[], second: string[]) => ({
  first: {
    settings: { uses: [...USES, "pins", "spi", "analog", "uart"], safe: { leds: { led1: "off" } } },
    setup: `yield* bridge.provide("echo", function* (a, b) { yield* led.set("led3", "green"); yield* bridge.notify("news", a); return [a, b]; });`,
    main: `const pin = yield* gpio.output("pins", "D2");
      yield* gpio.input("pins", "D3", { edges: "both", *handler(edge) { yield* log(edge); } });
      const [spi, converter] = [yield* spim.init("spi", { frequency: 1e6 }), yield* adc.init("analog")];
      const receiver = yield* gps.init("uart");
      yield* bridge.provide("square", (x) => x * x);
      yield* bridge.provide("news", (x) => log("news", x));
      ${looping(first)}`,
  },
  second: { settings: { uses: USES }, main: looping(second) },
});

t.test("any run on the simulated board replays, with the same log at the same times", async (t) => {
  const sim = readFileSync(join(ROOT, "boards/sim/board.yaml"), "utf8");
  const [before, devices] = sim.split(/(?=^leds:)/m);
  const bridged = before + devices.replace(/(?<!led[12]: { )backend: mock/g, "backend: bridge");
  const board = join(folderWith({ "board.yaml": bridged }), "board.yaml");
  const steps = (from: string[]) => fc.shuffledSubarray(from, { minLength: 4 });
  const property = fc.asyncProperty(
    steps(OWN_STEPS),
    steps(STEPS),
    fc.integer({ min: 400, max: 1200 }),
    fc.constantFrom("sim", board),
    fc.constantFrom(["first", "second"], ["first"], ["second"]),
    async (first, second, duration, board, names) => {
      const apps = pair(first, second);
      const { path, events } = await record(apps, duration, { board, seed: duration });
      const again = await replay(Object.fromEntries(names.map((name) => [name, apps[name]])), path);
      assert.equal(again.ending, "end", again.summary);
      assert.ok(again.matched > 0);
      for (const name of names) assert.deepEqual(again.events.lines(name), events.lines(name));
    },
  );
  t.ok(await holds(property, 5));
});

t.test("an app that was stopped and started again is so in the replay", async (t) => {
  const apps = {
    lamp: {
      settings: { uses: ["led1"] },
      main: 'for (;;) { yield* led.set("led1", "red"); yield* log("on"); yield* sleep(70); }',
    },
  };
  const path = join(folderWith(), "run.jsonl");
  const { runtime, events, folder } = await bootApps(apps, { record: path });
  await runtime.run(100);
  await runtime.stop("lamp");
  await runtime.start(folder);
  await runtime.run(100);
  await runtime.shutdown();
  const again = await replay(apps, path);
  t.equal(again.ending, "end");
  t.same(
    again.events.all.filter(({ app }) => app === "lamp"),
    events.all,
  );
});

t.test(
  "a process in real time replays through its restart, and a change exits with 1",
  async (t) => {
    const main =
      'yield* led.set("led1", "red"); yield* log(Math.random()); throw new Error("broken");';
    const settings = { uses: ["led1"], restart_limit: 1, restart_delay: "1ms" };
    const { path, events } = await record({ dice: { settings, main } }, undefined, {
      virtualTime: false,
    });
    const again = await replay({ dice: { settings, main } }, path);
    t.equal(new Set(events.logs("dice")).size, 2);
    t.same([again.ending, again.events.logs("dice")], ["end", events.logs("dice")]);

    const cwd = folderWith(appFiles({ dice: { settings, main: main.replace("red", "blue") } }));
    const { status, stdout, stderr } = await cli(["run", "dice", "--replay", path], { cwd });
    t.equal(status, 1);
    t.match(stdout + stderr, /run.jsonl:\d+: transfer 1 of dice on led1 differs, at \d\.\d+ s/);
  },
);

t.test("a torn end costs only itself, and a gap ends the replay", async (t) => {
  const start = VERSION_1.indexOf("\n") + 1;
  const torn = fc.property(
    fc.integer({ min: start, max: VERSION_1.length }),
    fc.nat(3),
    (length, zeros) => {
      const whole = VERSION_1.slice(start, zeros > 0 ? length : length + 1).split("\n").length - 1;
      return (
        readRecording(saved(VERSION_1.slice(0, length) + "\0".repeat(zeros))).entries.length ===
        whole
      );
    },
  );
  t.ok(await holds(torn, 40));
  const cut = await replay(probe(), saved(VERSION_1.slice(0, VERSION_1.indexOf('"id":4,"error'))));
  t.same(
    [cut.ending, cut.events.logs("probe").length, cut.events.reason("probe")],
    ["torn", 2, undefined],
  );
  const gap = await replay(
    probe(),
    saved(VERSION_1.replace(/.*"receive".*/, '{"t":1080,"event":"gap"}')),
  );
  t.match(gap.summary, "1.080 s, up to the recording's first gap");
});

t.test("what is no sound recording is refused, with its line", async (t) => {
  const read = (from: string, to: string) => () =>
    readRecording(saved(VERSION_1.replace(from, to)));
  t.throws(read("brezza-recording", "other"), /:1: this is no recording/);
  t.throws(read('"version":1', '"version":2'), /version 2, and this brezza reads 1; update brezza/);
  t.throws(read('"0102"', "[1]"), /:8: result: /);
  t.throws(read('"9105"', '"9205"'), /:24: payload: is not whole MessagePack/);
  t.throws(read('"t":921', '"t":1'), /:5: its time is before/);
  t.throws(read('"id":1}', '"id":1'), /:5: invalid JSON/);
  t.throws(read('"4f4b"', `"${"00".repeat(2 ** 21)}"`), /:20: the line is longer than 4 ?MB/);
  const windows = Buffer.from(`\ufeff${VERSION_1.replaceAll("\n", "\r\n")}`, "utf16le");
  t.same(readRecording(saved(windows)).entries, readRecording(PATH).entries);
});

t.test("lines are the JSON of their values, whatever the text or the number", async (t) => {
  const time = fc.nat(2 ** 31 - 1).map((micros) => micros / 1000);
  const value = fc.oneof(fc.jsonValue({ stringUnit: "binary" }), fc.string(), fc.double(), time);
  const property = fc.property(fc.array(value), fc.uint8Array(), (values, bytes) => {
    const lines = new JsonLines();
    lines.add({ values, bytes, none: undefined });
    const expected = JSON.stringify({ values, bytes: Buffer.from(bytes).toString("hex") });
    assert.equal(JSON.stringify(JSON.parse(Buffer.from(lines.bytes).toString())), expected);
  });
  t.ok(await holds(property, 200));
});

t.test("the file is private, and takes the place of nothing but a recording", async (t) => {
  const path = saved(VERSION_1);
  await (await boot({ virtualTime: true, record: path })).shutdown();
  t.equal(statSync(path).mode & 0o777, 0o600);
  t.equal(readRecording(path).header.board, "sim");
  t.equal(readFileSync(`${path}.previous`, "utf8"), VERSION_1);

  const notes = saved("my notes");
  symlinkSync(path, `${notes}.link`);
  for (const record of [notes, `${notes}.link`])
    await t.rejects(
      boot({ virtualTime: true, record }),
      /this is no recording, and is left as it is/,
    );
  t.equal(readFileSync(notes, "utf8"), "my notes");
});

t.test("a disk that is slow or full costs entries, and the gap is marked", async (t) => {
  const [warnings, chunks] = [[], []];
  let take: (error?: Error) => void;
  const disk = {
    write: (bytes, done) => {
      take = (error) => {
        take = undefined;
        // It takes only a part, as a disk that fills up does.
        if (!error) chunks.push(Buffer.from(bytes.subarray(0, 3e6)));
        done(error ?? null, chunks.at(-1)?.length);
      };
    },
    close: () => {},
  };
  const events = () =>
    Buffer.concat(chunks.splice(0))
      .toString()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).event);
  const drain = () => {
    while (take) take();
  };
  const large = { t: 0, event: "receive", device: "modem", bytes: "00".repeat(2 ** 19) } as const;
  const writer = new RecordingWriter(disk, (warning) => warnings.push(warning), 11e6);
  for (let count = 0; count < 100; count++) writer.add(large);
  take(new Error("no space left on device"));
  writer.flush();
  drain();
  t.same(events(), [...Array(8).fill("receive"), "gap"]);

  for (let count = 0; count < 5; count++) writer.add(large);
  const closed = writer.close(1);
  drain();
  await closed;
  t.same(events(), ["receive", "receive", "gap"]);
  t.match(warnings, [
    /has a gap/,
    /cannot be written for now: no space left/,
    /ends here: it has reached the limit/,
  ]);
});

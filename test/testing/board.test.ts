import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { boot, startDaemon } from "brezza/runtime";
import { onBoard } from "brezza/testing";
import t from "tap";
import { DaemonClient } from "../../api/daemon/client.ts";
import { hardwareOf, lock } from "../../api/testing/lock.ts";
import { transferMatcher } from "../../api/testing/patterns.ts";
import { ROUTE, toLine, WIRE_VERSION } from "../../api/testing/wire.ts";
import { readBoard } from "../../boards/board-file.ts";
import { appFiles, Events } from "../support/apps.ts";
import { dashboardAt, LINK } from "../support/dashboard.ts";
import { folderWith } from "../support/files.ts";

const inThread = (...uses) => ({ isolation: "thread", uses: ["bridge", ...uses] });
const apps = folderWith(
  appFiles({
    panel: {
      settings: inThread("led1", "pins", "matrix", "uart", "spi"),
      main: `yield* log("ready");
        yield* bridge.provide("flash", function* () {
          yield* led.set("led1", "green");
          yield* sleep(100);
          yield* led.set("led1", "off");
          return (yield* bridge.call("base", 1)) + 1;
        });
        yield* matrix.draw("matrix", Array.from({ length: 104 }, (_, pixel) => (pixel ? 0 : 3)));
        yield* mcp3008.read(yield* spim.init("spi", { frequency: 1e6 }), 1);
        yield* gpio.pwm(yield* gpio.output("pins", "D9"), 0.25);
        const button = yield* gpio.input("pins", "D5");
        const lamp = yield* gpio.output("pins", "D6");
        for (;;) {
          yield* gpio.write(lamp, yield* gpio.read(button));
          yield* sleep(50);
        }`,
    },
    sensor: {
      settings: inThread("qwiic"),
      main: `const bus = yield* twi.init("qwiic");
        yield* twi.enable(bus);
        for (;;) { yield* log((yield* hs300x.measure(bus)).temperature.toFixed(0)); yield* sleep(1000); }`,
    },
    counter: {
      settings: inThread(),
      before: 'import * as fs from "node:fs"; import { word } from "../../shared.ts";',
      main: `const file = import.meta.dirname + "/../data/starts";
        fs.mkdirSync(import.meta.dirname + "/../data", { recursive: true });
        fs.appendFileSync(file, word);
        yield* log(fs.readFileSync(file, "utf8") + " " + (yield* properties.get("mood", "none")));`,
      files: {
        "data/starts": "a",
        "data/properties/stored.json": '{"key":"mood","value":"stored"}',
        "../shared.ts": 'export const word = "b";',
      },
    },
    lamp: {
      settings: inThread("led1"),
      main: 'yield* led.set("led1", "blue"); yield* sleep(FOREVER);',
    },
  }),
);
const app = (name) => join(apps, name);
const DOT = `#${".".repeat(103)}`;

function using(t, variables) {
  Object.assign(process.env, variables);
  t.teardown(() => Object.keys(variables).map((name) => delete process.env[name]));
}

async function drivesThePanel(t, board) {
  await board.provide("base", (number) => number + 40);
  await board.start(app("panel"));
  board.hold("D5", true);
  await board.expectLog("ready");
  await board.expectPin("D6", true);
  await board.expectMatrix(DOT);
  await board.expectPin("D9", { duty: 0.25 });
  const { read } = await board.expectTransfer("spi", { wrote: [0x01, 0x90] });
  t.equal(((read[1] & 3) << 8) | read[2], 341, "1.1 V of 3.3");
  t.equal(await board.call("flash"), 42);
  await board.expectLed("led1", "green", { within: 0 });
  await board.expectLed("led1", "off", { within: 0 });
  t.same(await board.expectCall("base", { within: 0 }), [1]);
  await t.rejects(board.call("absent"), { name: "BridgeError", code: 2 });
  board.release("D5");
  await board.expectPin("D6", false);
}

t.test(
  "a test drives an app, and misses nothing that came before it looked",
  onBoard(drivesThePanel),
);

t.test(
  "each kind of expectation can fail, at its deadline",
  onBoard(async (t, board) => {
    await board.start(app("panel"));
    await board.start(app("sensor"));
    const unmet = {
      "led1 is red; led1 is off": () => board.expectLed("led1", "red"),
      "D6 is high; pins.D6 is low": () => board.expectPin("D6", true),
      "D7 is low; pins.D7 is not in use": () => board.expectPin("D7", false),
      "D6 is at a duty of 0.5": () => board.expectPin("D6", { duty: 0.5 }),
      "D9 is high; pins.D9 is at a duty of 0.25": () => board.expectPin("D9", true),
      "spi has a transfer { wrote: [] }": () => board.expectTransfer("spi", { wrote: [] }),
      "matrix shows the picture; matrix is 3...": () => board.expectMatrix(DOT.replace("#", "4")),
      "sensor is stopped; sensor is running": () => board.expectState("stopped"),
      "sensor logs 'ready'": () => board.expectLog("ready", { app: "sensor" }),
      "an app logs warn 'ready'": () => board.expectLog("ready", { level: "warn" }),
      "an app faults": () => board.expectFault(),
      "flash is called": () => board.expectCall("flash"),
      "qwiic has a transfer { address: 1 }": () => board.expectTransfer("qwiic", { address: 1 }),
      "qwiic has a transfer { wrote: [ 9 ] }": () => board.expectTransfer("qwiic", { wrote: [9] }),
      "qwiic has a transfer { error: 'ANACK' }": () =>
        board.expectTransfer("qwiic", { error: "ANACK" }),
    };
    for (const [claim, expect] of Object.entries(unmet)) {
      const before = board.now;
      await t.rejects(expect(), { message: `not within 10s: ${claim}` });
      t.equal(Math.round(board.now - before), 10_000);
    }

    board.notify("flash");
    await t.rejects(
      board.expectLed("led1", "green", { for: "1s" }),
      /not for 1s: led1 is green; led1 is off/,
    );
    await t.rejects(board.expectCall("base", { params: [2], within: 1 }), /with \[ 2 \]/);
  }),
);

t.test(
  "what is past does not meet an expectation",
  onBoard(async (t, board) => {
    board.hold("temperature", 10);
    await board.start(app("panel"));
    await board.start(app("sensor"));
    await board.expectLog("ready");
    await t.rejects(board.expectLog("ready"), /not within/, "one line serves once");
    board.hold("temperature", 30);
    await t.rejects(
      board.expectLog("10", { app: "sensor" }),
      /not within/,
      "nor after the next action",
    );
    board.notify("flash");
    await board.wait("1s");
    await t.rejects(board.expectLed("led1", "green"), /not within/, "nor a level during a wait");
  }),
);

t.test(
  "a slip in a test is refused, with what to write",
  onBoard(async (t, board) => {
    t.throws(() => board.hold("temprature", 1), /did you mean "temperature"/);
    t.throws(() => board.hold("temperature", Number.NaN), /give a number/);
    t.throws(() => board.inject("qwiic", "nak"), /did you mean "nack"/);
    await t.rejects(board.expectLed("lde1", "red"), /did you mean "led1"/);
    await t.rejects(board.expectMatrix("#"), /8 rows of 13/);
    await t.rejects(board.expectLed("led1", "off", { during: "1s" }), /choose from within, for/);
    await t.rejects(board.expectTransfer("spi", { write: [1] }), /did you mean "wrote"/);
    await t.rejects(board.expectTransfer("spi", { wrote: 1 }), /no list of bytes/);
    await t.rejects(board.expectCall("flash", [1]), /write { within, params }/);
    await t.rejects(board.expectFault({ within: "1s" }), /neither text nor/);
    await t.rejects(board.expectPin("D6", { duty: 50 }), /from 0 to 1/);
    t.throws(() => onBoard({ need: ["relay"] }, async () => {}), /did you mean "needs"/);
    await t.rejects(board.wait("soon"), /is no time/);
    await t.rejects(board.stop("other"), /no app that this test has started/);
    await t.rejects(board.start(apps), /app.yaml/);
  }),
);

t.test(
  "an app runs on a copy of its data, with the test's properties",
  onBoard(async (t, board) => {
    await board.start(app("counter"));
    t.equal(await board.expectLog(/^a/), "ab none");
    await board.expectState("stopped");
    await board.start(app("counter"), { properties: { mood: "calm" } });
    t.equal(await board.expectLog(/^a/), "abb calm");
    t.equal(readFileSync(app("counter/data/starts"), "utf8"), "a");
    t.notOk(existsSync(app("counter/.cache")));
  }),
);

t.test(
  "bytes may span the pieces of a serial stream, but not two transfers on a bus",
  async (t) => {
    const pieces = ["$GP", "G", "GA,"].map((text) => ({
      wrote: Buffer.alloc(0),
      read: Buffer.from(text),
    }));
    t.same(pieces.map(transferMatcher({ read: "GPGGA" }, true)), [false, false, true]);
    t.same(pieces.map(transferMatcher({ read: "GPGGA" }, false)), [false, false, false]);
  },
);

t.test("a recorded fault is a regression test", async (t) => {
  const qwiic = {
    backend: "mock",
    targets: [{ model: "hs300x", temperature: 7 }],
    faults: [{ kind: "nack", at: "2s" }],
  };
  const folder = folderWith({
    "b.yaml": JSON.stringify({ version: 1, name: "field", i2c: { qwiic } }),
  });
  const replay = join(folder, "fault.jsonl");
  const runtime = await boot({ board: join(folder, "b.yaml"), virtualTime: true, record: replay });
  await runtime.start(app("sensor"));
  await runtime.run(2500);
  await runtime.shutdown();

  await t.test(
    "the same app",
    onBoard({ replay }, async (_, board) => {
      await board.start(app("sensor"));
      await board.expectLog(/^7$/);
      await board.expectTransfer("qwiic", { address: 0x44, error: "ANACK" });
      await board.expectFault(/ANACK/);
      await board.expectLog("no difference");
    }),
  );
  const changed = folderWith(
    appFiles({ sensor: { settings: inThread("qwiic"), main: "yield* sleep(FOREVER);" } }),
  );
  await t.test(
    "another",
    onBoard({ replay }, async (_, board) => {
      await board.start(join(changed, "sensor"));
      await t.rejects(board.expectFault(), /not within/, "a difference must be asked for");
      await board.expectFault(/transfer 1 of sensor on qwiic never comes/);
    }),
  );
});

t.test("a real board is locked, and left dark; what it cannot do is skipped", async (t) => {
  const leds = ["red", "green", "blue"];
  const folder = folderWith(
    Object.fromEntries(
      leds.flatMap((led) => [
        [`${led}/brightness`, "0"],
        [`${led}/max_brightness`, "1"],
      ]),
    ),
  );
  const sets = [leds.map((led) => join(folder, led))];
  const file = join(
    folderWith({
      "b.yaml": JSON.stringify({
        version: 1,
        name: "desk",
        leds: { led1: { backend: "linux", sets } },
      }),
    }),
    "b.yaml",
  );
  const blue = () => readFileSync(join(folder, "blue/brightness"), "utf8").trim();
  using(t, { BREZZA_BOARD: file, BREZZA_STATE: folderWith() });

  await t.test(
    "runs",
    onBoard(async (t, board) => {
      await board.start(app("lamp"));
      await board.expectLed("led1", "blue");
      t.equal(blue(), "1");
      t.throws(() => board.inject("led1", "unplug"), /led1 of board desk is real/);
      t.throws(() => board.hold("temperature", 1), /board desk has no simulated input/);
      await t.rejects(board.start(app("sensor")), /board desk has no qwiic/);
    }),
  );
  t.equal(blue(), "0");
  await t.rejects(lock(hardwareOf(readBoard(file).spec), "another"), {
    message: new RegExp(`being tested by .*pid ${process.pid}`),
  });
});

t.test("a daemon lends its board, and gets it back when the connection is cut", async (t) => {
  const state = folderWith();
  const events = new Events();
  const record = join(state, "daemon.jsonl");
  const daemon = await startDaemon({
    state,
    apps,
    board: "sim",
    record,
    dashboard: true,
    onEvent: (event) => events.add(event),
  });
  t.teardown(daemon.shutdown);
  const client = new DaemonClient(state);
  const startLamp = () =>
    client.call("POST", `apps/${btoa("user:lamp").replaceAll("=", "")}/start`);
  const runs = () => events.states("lamp").filter((state) => state === "running").length;
  await startLamp();

  const first = connect(daemon.socket).resume();
  first.write(`CONNECT ${ROUTE} HTTP/1.1\r\n\r\n`);
  first.write(toLine({ id: 1, operation: "borrow", args: [WIRE_VERSION, "the first run"] }));
  await events.until(() => events.states("lamp").includes("stopped"));
  await t.rejects(startLamp(), /being tested by the first run/);
  first.write("nonsense\n");
  await events.until(() => runs() === 2);

  using(t, { BREZZA_BOARD: "daemon", BREZZA_STATE: state });
  const dashboard = dashboardAt(LINK.exec(events.logs().join("\n"))[1]);
  await dashboard.ask("/dashboard/hold", { name: "pins.D7", value: 1 });
  await t.test(
    "the same test passes there, and begins with nothing lit or held",
    onBoard(async (t, board) => {
      const page = await dashboard.open();
      t.same([page.last("lights").leds, page.last("readings").held], [[["led1", "off"]], []]);
      await drivesThePanel(t, board);
    }),
  );
  t.same(
    (await dashboard.open()).last("apps").map(({ path }) => path),
    ["counter", "lamp", "panel", "sensor"].map(app),
    "the dashboard lists each app once",
  );
  t.same(
    daemon.runtime.apps().map(({ state }) => state),
    ["stopped", "stopped"],
  );
  await daemon.shutdown();
  t.same(JSON.parse(readFileSync(join(state, "daemon.json"), "utf8")).apps, [
    { id: "user:lamp", wish: "running" },
  ]);

  const replay = await boot({ replay: record });
  await replay.start(app("lamp"), app("panel"));
  await replay.run();
  await replay.shutdown();
  t.match(replay.replayOutcome().summary, /no difference in \d\d+ transfers .* the end of the/);
});

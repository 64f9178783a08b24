/** Boards' files, and their devices as apps meet them. */
import { join } from "node:path";
import { boot } from "brezza/runtime";
import fc from "fast-check";
import t from "tap";
import { chooseBoard, detectBoard, readBoard } from "../../boards/board-file.ts";
import { GROUPS } from "../../boards/schema.ts";
import { readSeries } from "../../services/files/csv-series.ts";
import { bootApps, REAL_TIME, runApps, withSettings } from "../support/apps.ts";
import { boardFile, testDevices } from "../support/board.ts";
import { cli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { holds } from "../support/property.ts";

const ALL = ["qwiic", "spi", "uart", "pins", "analog", "matrix", "led1"];

for (const isolation of ["thread", "process"]) {
  t.test(`every driver works in a ${isolation} app, on the simulated board`, async (t) => {
    const main = `const bus = yield* twi.init("qwiic"); yield* twi.enable(bus);
      yield* log((yield* lsm6dsox.measure(yield* lsm6dsox.init(bus))).acceleration[2].toFixed(1));
      try { yield* twi.xfer(bus, { type: "RX", address: 9, length: 1 }); } catch (error) { yield* log(error instanceof DriverError, error.code); }
      yield* log(yield* mcp3008.read(yield* spim.init("spi"), 1));
      yield* log(yield* adc.sampleConvert(yield* adc.init("analog"), { input: "A1", scale: 1 / 3 }));
      const edges = yield* msgq.create({ maxMsgs: 4 });
      const [output, input] = [yield* gpio.output("pins", "D2"), yield* gpio.input("pins", "D3", { handler: (edge) => msgq.put(edges, edge, NO_WAIT) })];
      yield* gpio.write(output, true);
      yield* log(yield* msgq.get(edges));
      yield* gpio.uninit(input);
      yield* matrix.draw("matrix", new Uint8Array(104));
      const receiver = yield* gps.init("uart");
      yield* log((yield* gps.read(receiver)).latitude.toFixed(4));
      yield* uartAsync.uninit(receiver.uart);`;
    const events = await runApps(
      { a: { settings: { uses: ALL, isolation, restart: "never" }, main } },
      "60 seconds",
      { virtualTime: isolation === "thread" },
    );
    t.same(
      [events.logs(), events.reason("a")],
      [["1.0", "true ANACK", "341", "511", "{ level: true, missed: 0 }", "45.0703"], undefined],
    );
  });
}

t.test("a port is one app's, and is free again when that is killed", async (t) => {
  const take = `yield* uarte.init("uart"); yield* spim.init("spi"); yield* gpio.output("pins", "D2"); yield* log("mine"); yield* sleep(FOREVER);`;
  const wait = `for (let told = false; ; yield* sleep(10)) try { yield* uarte.uninit(yield* uarte.init("uart")); if (told) break; } catch (error) { if (!told) yield* log(error.message); told = true; }`;
  const apps = {
    first: take,
    second: { settings: { isolation: "thread" }, main: `yield* sleep(2000); ${wait} ${take}` },
  };
  const { runtime, events } = await bootApps(
    withSettings(apps, { uses: ALL, restart: "never" }),
    REAL_TIME,
  );
  await events.until(() => events.logs().length === 2);
  process.kill(events.pid("first"), "SIGKILL");
  await events.until(() => events.logs().length === 3);
  await runtime.shutdown();
  t.same(events.logs("second"), ['BUSY: serial port "uart" is in use by first', "mine"]);
});

for (const backend of ["mock", "bridge"]) {
  t.test(`two apps share a ${backend} bus, and no transaction is split`, async (t) => {
    const reading = (
      register,
    ) => `const bus = yield* twi.init("bus"), address = 0x50; yield* twi.enable(bus);
      yield* twi.xfer(bus, { type: "TX", address, data: [${register}, ${register}] });
      let right = 0;
      for (let n = 0; n < 20; n++) {
        yield* twi.xfer(bus, { type: "TX", address, data: [${register}] }, { txNoStop: true });
        yield* sleep(${register} / 10);
        right += (yield* twi.xfer(bus, { type: "RX", address, length: 1 }))[0] === ${register};
      }
      yield* log(right);`;
    const events = await runApps(
      withSettings({ a: reading(10), b: reading(13) }, { uses: ["bus"] }),
      undefined,
      { board: boardFile(testDevices(backend)) },
    );
    t.same(events.logs(), ["20", "20"]);
  });
}

t.test("a board's file schedules faults, logs wires, and plays a recording", async (t) => {
  const keys = {
    i2c: {
      bus: {
        backend: "mock",
        log: true,
        faults: [{ kind: "nack", at: "1s", for: "1s" }],
        targets: [{ model: "hs300x", temperature: { csv: "day.csv", column: "inside" } }],
      },
    },
  };
  const main = `const bus = yield* twi.init("bus"); yield* twi.enable(bus);
    for (const at of [466, 1500, 2500]) { yield* sleep({ at }); try { yield* log((yield* hs300x.measure(bus)).temperature.toFixed(1)); } catch (error) { yield* log(error.code); } }`;
  const events = await runApps({ a: { settings: { uses: ["bus"] }, main } }, undefined, {
    board: boardFile(keys, { "day.csv": "t,outside,inside\n10,0,20\n11,0,30\n" }),
  });
  t.same(
    [events.logs("a"), events.logs("brezza").slice(0, 3)],
    [
      ["25.0", "ANACK", "30.0"],
      ["bus: S 44 W0 P", "bus: S 44 R4 P", "bus: S 44 NACK P"],
    ],
  );
});

const series = (content, column = "") =>
  readSeries(join(folderWith({ "s.csv": content }), "s.csv"), column);

t.test("a recording reads the same however it was saved", async (t) => {
  const values = fc.array(
    fc.integer({ min: -9999, max: 9999 }).map((n) => n / 100),
    { minLength: 1 },
  );
  const property = fc.property(
    values,
    fc.constantFrom(",", ";", "\t"),
    fc.constantFrom("\n", "\r\n", "\n\n"),
    fc.constantFrom("utf8", "utf16le", "latin1"),
    (values, delimiter, end, encoding) => {
      const cell = (value) => (delimiter === ";" ? String(value).replace(".", ",") : value);
      const rows = [
        ["time", '"T, °C"'],
        ...values.map((value, index) => [cell(index / 2), cell(value)]),
      ];
      const text =
        (encoding === "latin1" ? "" : "\ufeff") + rows.map((row) => row.join(delimiter)).join(end);
      return series(Buffer.from(text, encoding), "T, °C").values.join() === values.join();
    },
  );
  t.ok(await holds(property, 100));
});

t.test("titles, units and the order of columns do not matter", async (t) => {
  t.same(series("A report\nVolts;Time (s)\nV;s\n1,5;0\n2;4", "volts"), {
    times: [0, 4],
    values: [1.5, 2],
  });
});

t.test("times may have a unit, or be a clock's", async (t) => {
  const steps = (content) => series(content).times.map((time, _, [first]) => time - first);
  t.same(steps("Zeit (ms);v\n0;1\n1500;2"), [0, 1.5]);
  t.same(steps("sep=|\nt|v\n0:00:59|1\n0:01:00,5|2"), [0, 1.5]);
  t.same(steps("timestamp,v\n2026-03-18 23:59:59,1\n2026-03-19T01:00:01+01:00,2"), [0, 2]);
  t.throws(() => series("t,v\n01/02/2026 10:00,1"), /s.csv:2: .* more than one time/);
  t.throws(() => series("timestamp,v\n0,1"), /s.csv:1: .* seconds or milliseconds/);
});

t.test("a mark before three digits needs the file to show what it is", async (t) => {
  t.same(series("t;v\n0;1,013").values, [1.013]);
  t.same(series("t;v\n0.5;1.013").values, [1.013]);
  for (const content of ["t;v\n0;1.013", "t;v\n0,5;1.013", "t\tv\n0\t1,013", "t\tv\n0.5\t1,013"])
    t.throws(() => series(content), /s.csv:2: .* decimals or thousands/);
  t.throws(() => series("0,21,5\n1,22,5"), /s.csv:1: .*semicolons/);
});

t.test("a recording's mistakes are named with their lines", async (t) => {
  t.throws(() => series("t,v\n0,1\n\n0,2"), /s.csv:4: .*must rise/);
  t.throws(() => series("t,v\n0,1 V"), /s.csv:2: "1 V" is no number/);
  t.throws(() => series("t,v\n0,1,5"), /s.csv:2: .*semicolons/);
  t.throws(() => series('t,v\n0,"1,500"'), /decimals or thousands/);
  t.throws(() => series("t,volts\n0,1", "volt"), /s.csv:1: .*did you mean "volts"/);
  t.throws(() => series("t,v\n"), /has no values/);
});

t.test("a board's mistakes are named", async (t) => {
  const cases = [
    [{ i2c: { bus: { backend: "bridge" } } }, /needs an MCU/],
    [{ i2c: { bus: { backend: "real" } } }, /backend must be one of mock, bridge, linux/],
    [{ i2c: { bus: { backend: "linux" } } }, /device is missing/],
    [
      { spi: { bus: { backend: "mock", faults: [{ kind: "nack" }] } } },
      /no such fault here as "nack"/,
    ],
    [
      { gpio: { pins: { backend: "mock", lines: ["D1"], wires: [["D1", "D7"]] } } },
      /there is no line "D7"/,
    ],
    [
      { analog: { in: { backend: "mock", inputs: ["A0"], signals: { A0: { csv: "no.csv" } } } } },
      /no.csv: cannot be read/,
    ],
  ];
  for (const [keys, message] of cases) await t.rejects(boot({ board: boardFile(keys) }), message);
  await t.rejects(
    boot({ board: "raspberry-pi", virtualTime: true }),
    /qwiic of board raspberry-pi keeps real time/,
  );
});

t.test(
  "boards are detected, and an UNO Q's control lines are reserved under any file",
  async (t) => {
    const detected = (names) => detectBoard(join(folderWith({ names }), "names"));
    t.same(
      ["arduino,imola\0qcom,qrb2210\0", "raspberrypi,4-model-b\0brcm,bcm2711\0", "other\0"].map(
        detected,
      ),
      ["uno-q", "raspberry-pi", "sim"],
    );
    t.same(chooseBoard(boardFile({}), "uno-q").spec.reserved_lines, {
      "/dev/gpiochip1": [25, 26, 37, 38, 70],
    });
    const names = (board) =>
      GROUPS.map((group) =>
        Object.entries(readBoard(board).spec[group]).map(([name, { lines, pwm, inputs }]) => [
          name,
          lines,
          pwm,
          inputs,
        ]),
      );
    t.same(names("sim"), names("uno-q"));
  },
);

t.test("board info, i2c scan and doctor", async (t) => {
  t.match(await cli(["board", "info", "--board", "uno-q"]), {
    status: 0,
    stdout: /^qwiic +I2C bus +bridge$/m,
  });
  t.match(await cli(["i2c", "scan"]), { status: 0, stdout: "0x44\n0x6a\n" });
  t.match(await cli(["doctor"]), { status: 0, stdout: /^ok +qwiic +mock$/m });

  const missing = join(folderWith(), "missing");
  const board = boardFile({
    mcu: { backend: "linux", device: missing },
    i2c: { bus: { backend: "linux", device: missing } },
    matrices: { matrix: { backend: "bridge" } },
  });
  t.match(await cli(["i2c", "scan", "--board", board]), {
    status: 1,
    stderr: /missing does not exist/,
  });
  const { status, stdout } = await cli(["doctor", "--board", board, "--format", "json"]);
  t.match(
    [status, JSON.parse(stdout).checks.filter(({ ok }) => !ok)],
    [
      1,
      [
        { subject: "router" },
        { subject: "matrix", detail: /companion sketch; upload/ },
        { subject: "bus" },
      ],
    ],
  );
});

t.test("the MCU's select is released when an app fails in the middle of a transfer", async (t) => {
  const main = `yield* thread.create(spim.xfer(yield* spim.init("spi"), { rx: new Uint8Array(8000) })); yield* sleep(100); throw new Error("bang");`;
  const apps = {
    a: { settings: { uses: ["spi"], restart: "never" }, main },
    b: "yield* sleep(2000);",
  };
  const events = await runApps(apps, undefined, {
    board: boardFile(testDevices("bridge", { spi: { log: true } })),
  });
  t.same([events.logs("brezza")[0], events.logs("brezza").at(-1)], ["spi: CS+", "spi: CS-"]);
});

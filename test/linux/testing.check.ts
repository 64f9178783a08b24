import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { appFiles } from "../support/apps.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { brezzaTest } from "../testing/results.ts";
import { CHIP, I2C, LEDS, wire } from "./guest.ts";

const BOARD = {
  version: 1,
  name: "guest",
  i2c: { qwiic: { backend: "linux", device: I2C } },
  leds: { led1: { backend: "linux", sets: [LEDS] } },
  gpio: { pins: { backend: "linux", chip: CHIP, lines: { D2: 0, D3: 1 } } },
};

const BUTTON = {
  settings: { isolation: "thread", uses: ["pins"] },
  main: `const button = yield* gpio.input("pins", "D3");
    for (;;) { yield* gpio.read(button); yield* sleep(50); }`,
  files: {
    "test/button.test.ts": `import { onBoard } from "brezza/testing"; import t from "tap";
      t.test("a wired output presses the button", onBoard(async (t, board) => {
        await board.start("..");
        for (const level of [true, false]) {
          board.hold("D3", level, { via: "D2" });
          await board.expectPin("D3", level);
        }
      }));`,
  },
};

t.test("the thermostat's own test file passes on /dev nodes", async (t) => {
  wire("bus");
  wire("led");
  const cwd = folderWith({ "board.yaml": JSON.stringify(BOARD), ...appFiles({ button: BUTTON }) });
  cpSync(join(ROOT, "apps/thermostat"), join(cwd, "thermostat"), { recursive: true });
  // Another Node takes the emulator long to start, and thermostat.check.ts has shown that it works.
  appendFileSync(join(cwd, "thermostat/app.yaml"), "  isolation: thread\n");
  const { status, stderr, results } = await brezzaTest(["--board", "board.yaml"], {
    cwd,
    env: { XDG_CACHE_HOME: folderWith(), TMPDIR: folderWith() },
  });

  t.equal(status, 0, stderr);
  const skipped = { status: "skipped", reason: "board guest has no simulated input temperature" };
  t.match(results, [{ status: "passed" }, { status: "passed" }, skipped, skipped]);
  t.match(wire("bus"), /^S 44 W0 P S 44 R4 P/);
  t.match(wire("led"), /red=255 green=0 blue=0 red=0 green=0 blue=0$/);
});

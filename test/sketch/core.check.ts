/** The host's Arduino core, in an app on the simulated board. One sketch has all the scenes, as a compile is dear. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { boot } from "brezza/runtime";
import t from "tap";
import { appFiles, Events, runApps } from "../support/apps.ts";
import { folderWith, ROOT, writeFiles } from "../support/files.ts";

const SKETCH = readFileSync(join(ROOT, "test/sketch/scenes.ino"), "utf8");
const folder = folderWith();

/** The place of the line that ends in this comment. */
function placeOf(comment: string) {
  const index = SKETCH.split("\n").findIndex((line) => line.endsWith(`// ${comment}`));
  return `sketch/sketch.ino:${index + 1}`;
}

/** The app names the scene to the sketch, and goes on with `main`. */
async function play(scene: string, duration, { main = "", uses = [], virtualTime = true } = {}) {
  const app = {
    main: `yield* bridge.call("play", "${scene}"); ${main}; yield* sleep(FOREVER);`,
    settings: { uses: ["bridge", ...uses] },
    files: { "sketch/sketch.ino": SKETCH, "sketch/sketch.yaml": "" },
  };
  writeFiles(folder, appFiles({ app }));
  const events = new Events();
  const runtime = await boot({ virtualTime, onEvent: (event) => events.add(event) });
  try {
    await runtime.start(folder);
    await runtime.run(duration);
  } finally {
    await runtime.shutdown();
  }
  const lines = events.lines().filter(({ level }) => level !== "debug");
  return { events, lines, logs: lines.map(({ message }) => message) };
}

await t.test("text and arithmetic", async (t) => {
  t.same((await play("text", 500)).logs, [
    "t=-5/2.50/ff/x/7",
    "FFFFFFFF 101 3 0.13 nan 18446744073709551615",
    "[a--b--c] 3 -1 b--c 42 1",
    "abababab",
    "127 10 2.50 6",
    "42 1.50 c d 258 5",
    "printf 7",
    "no line end",
  ]);
});

await t.test("pins, LEDs and analog inputs are the board's", async (t) => {
  t.same((await play("pins", 1500)).logs, [
    "D2: low",
    "D2: high",
    "D3 1, rises 1",
    "D2: low",
    "D2: high",
    "masked 1, then 2",
    "pulled 1",
    "A1 558 2234",
    "D5: PWM 25%",
    "D13: high",
    "led3: red",
    "led3: off",
    "led3: blue",
    "digitalWrite() does nothing on pin 7 before pinMode(7, OUTPUT)",
    "pulse 500 ms",
    "led3: off",
  ]);
});

await t.test("random numbers are even, and follow their seed", async (t) => {
  t.same((await play("dice", 500)).logs, ["111111 repeats 1, moves 1, empty 0 5"]);
});

await t.test("bits are shifted in either order", async (t) => {
  const { logs } = await play("shifts", 500);
  t.same(
    logs.filter((line) => !/^D[27]:/.test(line)),
    ["out 1101000000001011, in 192 3"],
  );
});

await t.test("each beep is logged, and a tone that goes on only once", async (t) => {
  const beep = "D8: tone of 440 Hz for 100 ms";
  t.same((await play("tones", 1000)).logs, [beep, beep, "D8: tone of 880 Hz", "D8: no tone"]);
});

await t.test("an interrupt handler that waits for the Bridge is reported", async (t) => {
  t.same((await play("calls", 2000)).logs, [
    "the sketch hangs: an interrupt handler waits, as in Bridge.call(); set a flag there, and wait in loop()",
  ]);
});

await t.test("a pin that an app holds is refused", async (t) => {
  const main = `yield* gpio.input("pins", "D13")`;
  const { logs } = await play("pins", 500, { main, uses: ["pins"] });
  t.match(logs.join("\n"), /D13 of .* is in use by app/);
  t.notOk(logs.includes("D13: high"));
});

await t.test("buses reach the device models", async (t) => {
  const { logs } = await play("buses", 3000);
  t.same(logs, [
    "found 44",
    "found 6A",
    "identity 6C",
    "the board has no I2C bus for Wire under mcu.uses",
    "Wire 4",
    "D10: low",
    "D10: high",
    "D10: low",
    "D10: high",
    "channel 1 is 341",
    "latitude 4504.22",
  ]);
});

await t.test("threads go by priority, and wait for each other", async (t) => {
  t.same((await play("threads", 1000)).logs, [
    "worker finds the mutex busy",
    "worker has the mutex after 30 ms",
    "main has unlocked",
    "worker has the semaphore",
    "joined, and timed out after 20 ms",
  ]);
});

await t.test("a sketch that spins lets time pass, and repeats exactly", async (t) => {
  const [first, second] = [await play("spins", 4000), await play("spins", 4000)];
  t.same(first.logs.slice(0, 2), ["flag at 500", "clock at 750"]);
  const changes = first.logs.slice(2);
  t.match(changes.at(-1), /^D6: \w+, after \d{3} changes$/);
  t.equal(changes.length, 13, "a fast pin is logged ten times, and then once a second");
  t.same(second.events.all, first.events.all);
});

await t.test("printf waits for the line, as Serial does", async (t) => {
  t.equal((await play("prints", 500)).logs.at(-1), "printed in 85 ms");
});

await t.test("micros() wraps as on the MCU, after 72 minutes of an empty loop", async (t) => {
  t.same((await play("wraps", "73 minutes")).logs, ["wrapped to 0 s, 4295 s after the reset"]);
});

for (const scene of ["empty", "busy"]) {
  await t.test(`a loop that is ${scene} and endless is reported once`, async (t) => {
    const main = `yield* sleep("1 minute"); console.log(yield* bridge.call("twice", 21)); return`;
    t.same((await play(scene, "2 minutes", { main })).logs, [
      `the sketch seems stuck at ${placeOf(scene)}, in a loop that never waits or calls the core`,
      "42",
    ]);
  });
}

await t.test("a crash resets the MCU and not the app", async (t) => {
  const main = `
    for (const kind of ["pointer", "stack", "exit"]) {
      try { yield* bridge.call("crash", kind); } catch (error) { console.log(error.message); }
      yield* gpio.uninit(yield* gpio.input("pins", "D8"));
      yield* sleep(2000);
    }
    console.log(yield* bridge.call("twice", 4))`;
  const { logs, events } = await play("nothing", 8000, { main, uses: ["pins"] });
  const reset = (cause, seconds) => [
    "D8: low",
    "last words",
    `the sketch has ${cause}; the MCU resets, and starts again in ${seconds} s`,
    "crash: the sketch has stopped (error 255)",
  ];
  t.same(logs, [
    ...reset(`crashed with SIGSEGV at ${placeOf("pointer")}`, 0.1),
    ...reset(`crashed with SIGSEGV at ${placeOf("stack")}`, 0.5),
    ...reset("stopped: its process ended with exit code 3", 1),
    "8",
  ]);
  t.equal(events.states("app").filter((state) => state === "running").length, 1);
});

await t.test("the app starts beside a setup() that waits for it", async (t) => {
  const sketch = `#include <Arduino_RouterBridge.h>
    void setup() {
      Bridge.begin();
      for (bool isThere = false; !Bridge.call("there").result(isThere);) delay(100);
      Serial.println("met");
    }
    void loop() {}`;
  const app = {
    main: `yield* bridge.provide("there", () => true); yield* sleep(1000);`,
    settings: { uses: ["bridge"] },
    files: { "sketch/sketch.ino": sketch, "sketch/sketch.yaml": "" },
  };
  t.same((await runApps({ app })).logs("app"), [
    "setup() has not returned after 2 s; the app starts beside it",
    "met",
    "setup() has returned",
  ]);
});

await t.test("in real time too", async (t) => {
  const main = `console.log(yield* bridge.call("twice", 5)); yield* sleep(200); return`;
  const { logs } = await play("threads", "20 seconds", { main, virtualTime: false });
  t.ok(logs.includes("10"));
  t.ok(logs.includes("worker finds the mutex busy"));
});

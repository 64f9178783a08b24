import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { runApps } from "../support/apps.ts";
import { folderWith, ROOT } from "../support/files.ts";

t.setTimeout(300_000);

const sketchOf = (text: string) => ({ "sketch/sketch.ino": text, "sketch/sketch.yaml": "" });

const BRIDGE_SKETCH = `
#include <Arduino_RouterBridge.h>

struct Reading { String name; float value; MSGPACK_DEFINE(name, value); };
template <class T> T echo(T value) { return value; }
bool isInLoop = false;
int asks = 0, spare = 0;

void setup() {
  Monitor.begin();
  Bridge.provide("int8", echo<int8_t>);
  Bridge.provide("int", echo<int>);
  Bridge.provide("uint8", echo<uint8_t>);
  Bridge.provide("float", echo<float>);
  Bridge.provide("double", echo<double>);
  Bridge.provide("bool", echo<bool>);
  Bridge.provide("text", echo<String>);
  Bridge.provide("bytes", echo<std::vector<uint8_t>>);
  Bridge.provide("pair", echo<std::array<int, 2>>);
  Bridge.provide("readings", echo<std::vector<Reading>>);
  Bridge.provide("map", echo<std::map<String, int>>);
  Bridge.provide("add", [](int a, int b) { return a + b; });
  Bridge.provide("interrupts", [] { return isInLoop; });
  Bridge.provide_safe("waits", [] { return isInLoop; });
  Bridge.provide("ask", [] { asks++; });
  Bridge.provide("spare", [] { return spare; });
  for (auto nothing = [] {}; Bridge.provide(String("spare") + String(spare), nothing);) spare++;
}

void loop() {
  isInLoop = true;
  delay(50);
  isInLoop = false;
  for (; asks > 0; asks--) {
    for (const char *method : {"number", "word", "essay", "absent"}) {
      int value = 0;
      RpcCall call = Bridge.call(method, 20);
      const bool ok = call.result(value);
      Bridge.notify("report", ok, value, call.getErrorCode(), call.getErrorMessage());
    }
    Bridge.call("report", "unread");
    Monitor.println(String(std::string(300, 'x').c_str()));
  }
}`;

t.test("the Bridge has the MCU's types, errors and limits", async (t) => {
  const wrong = "253 Wrong type parameter in position: 0";
  const cases = {
    '"int8", -128': "-128",
    '"int8", 200': "0",
    '"int8", 256': wrong,
    '"int", -70000': "-70000",
    '"int", 2 ** 31': "0",
    '"int", float32(1)': wrong,
    '"int", null': wrong,
    '"uint8", 255': "255",
    '"uint8", -1': wrong,
    '"float", 0.1': `${Math.fround(0.1)}`,
    '"double", 0.1': "0.1",
    '"double", -3': "-3",
    '"bool", true': "true",
    '"bool", 1': wrong,
    '"text", "è".repeat(20)': `"${"è".repeat(20)}"`,
    '"text", new Uint8Array(1)': wrong,
    '"bytes", Uint8Array.of(0, 255)': '"bin 0,255"',
    '"bytes", [1]': wrong,
    '"bytes", new Uint8Array(256)': "6 message size exceeds the limit",
    '"pair", [1, -2]': "[1,-2]",
    '"pair", [1]': wrong,
    '"readings", [["a", 1.5], ["b", 2]]': '[["a",1.5],["b",2]]',
    '"readings", [["a", "b"]]': wrong,
    '"map", { b: 2, a: 1 }': '{"a":1,"b":2}',
    '"add", 1, 2': "3",
    '"add", 1, "2"': "253 Wrong type parameter in position: 1",
    '"add", 1, 2, 3': "253 Too many parameters",
    '"add", 1': "253 Missing call parameters",
    '"interrupts"': "true",
    '"waits"': "false",
    '"spare"': "84",
    '"ask"': "null",
  };
  const main = `
    yield* bridge.provide("number", (n) => n + 1);
    yield* bridge.provide("word", () => "text");
    yield* bridge.provide("essay", () => "x".repeat(1024));
    yield* bridge.provide("report", (...values) => log(values.join(" ")));
    for (const [name, ...values] of [${Object.keys(cases).map((call) => `[${call}]`)}]) {
      try {
        const result = yield* bridge.call(name, ...values);
        yield* log(JSON.stringify(result instanceof Uint8Array ? "bin " + [...result] : result));
      } catch (error) {
        yield* log(error.code + " " + error.message.replace(name + ": ", "").replace(/ \\(.*/, ""));
      }
    }
    yield* sleep(500);`;
  const events = await runApps({ a: { main, files: sketchOf(BRIDGE_SKETCH) } }, "10 seconds");
  t.equal(events.reason("a"), undefined);
  t.same(events.logs("a"), [
    "setup() has returned",
    ...Object.values(cases),
    "true 21 0 ",
    "false 0 252 Result not parsable (check type)",
    "false 0 6 message size exceeds the limit",
    "false 0 2 method absent not available",
    "unread",
  ]);
  t.ok(events.logs().includes(`sketch: ${"x".repeat(300)}`));
});

const DEVICE_SKETCH = `
#include <Arduino_LED_Matrix.h>
#include <Arduino_Modulino.h>
#include <Arduino_RouterBridge.h>

Arduino_LED_Matrix matrix;
ModulinoThermo thermo;
ModulinoMovement movement;
const uint32_t steps[][5] = {{0x80000000, 0, 0, 0, 100}, {0, 0, 0, 0x01000000, 200}};

void setup() {
  Bridge.begin();
  Modulino.begin(Wire1);
  matrix.begin();
}

void loop() {
  delay(100);
  const uint8_t grey[104] = {255, 128, 31};
  matrix.setGrayscaleBits(8);
  matrix.draw(grey);
  uint8_t bitmap[8][13] = {{0}, {0, 1}};
  matrix.renderBitmap(bitmap, 8, 13);
  matrix.loadSequence(steps);
  const auto start = millis();
  matrix.playSequence(true);
  const bool isDone = matrix.sequenceDone();
  Bridge.notify("report", (millis() - start + 25) / 50 * 50, isDone, matrix.sequenceDone());

  Bridge.notify("report", thermo.getHumidity(), movement.update());
  Bridge.notify("report", thermo.begin(), movement.begin());
  while (!movement.available()) delay(1);
  movement.update();
  Bridge.notify("report", thermo.getTemperature(), thermo.getHumidity(), movement.getX(), movement.getZ());
  delay(10000);
}`;

t.test("the matrix and the Modulinos reach the board's devices", async (t) => {
  const board = readFileSync(join(ROOT, "boards/sim/board.yaml"), "utf8")
    .replace("matrix: { backend: mock", "$&, log: true")
    .replace(/temperature: .*/, "temperature: 18.5")
    .replace(/acceleration:.*?\n\n/s, "acceleration: [-0.5, 0, 1]\n\n");
  const main = `
    const round = (value) => typeof value === "number" ? +value.toFixed(1) : value;
    yield* bridge.provide("report", (...values) => log("report", ...values.map(round)));
    yield* sleep(2000);`;
  const events = await runApps({ a: { main, files: sketchOf(DEVICE_SKETCH) } }, "5 seconds", {
    board: join(folderWith({ "board.yaml": board }), "board.yaml"),
  });
  t.equal(events.reason("a"), undefined);
  t.same(
    events.logs("a").filter((line) => line.startsWith("report")),
    ["report 300 true false", "report 0 0", "report true true", "report 18.5 45 -0.5 1"],
  );
  const frames = events.logs().flatMap((line) => /(\d{13} ?){8}/.exec(line)?.[0] ?? []);
  const lit = frames.map((frame) =>
    [...frame.replaceAll(" ", "")].flatMap((level, n) => (level === "0" ? [] : `${n}:${level}`)),
  );
  t.same(lit.slice(-4), [["0:7", "1:4"], ["14:7"], ["0:7"], ["103:7"]]);
});

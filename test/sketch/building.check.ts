import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { compileSketch } from "../../boards/sim/native/compile.ts";
import { bootApps, REAL_TIME, runApps } from "../support/apps.ts";
import { type Files, folderWith, writeFiles } from "../support/files.ts";

t.setTimeout(300_000);

const REPORTER = `
  yield* bridge.provide("report", (...values) => log(values.join(" ")));
  yield* sleep(FOREVER);`;

function build(files: Files) {
  const sketchFolder = join(folderWith(), 'a "sketch" è');
  writeFiles(sketchFolder, files);
  return compileSketch({ sketchFolder, cacheFolder: join(sketchFolder, ".cache") });
}

t.test("tabs, C and C++ files and libraries of both layouts make one program", async (t) => {
  const libraries = folderWith({
    "Modern/src/Modern.h": "int modern();",
    "Modern/src/deep/modern.cpp": "#include <Flat.h>\nint modern() { return flat() + 1; }",
    "Flat/Flat.h": "int flat();",
    "Flat/utility/flat.cpp": "int flat() { return 10; }",
    "Flat/examples/broken.cpp": "broken",
    "WiFi/WiFi.h": "",
    "WiFi/WiFi.cpp": "#error for another board",
    "Arduino_RouterBridge/Arduino_RouterBridge.h": "#error for the real MCU",
  });
  const files = {
    "local/Local.h": "constexpr int local = 7;",
    "sketch/sketch.yaml": "default_profile: a\nprofiles: { a: { libraries: [{ dir: ../local }] } }",
    "sketch/sketch.ino": `
      #include <Arduino_RouterBridge.h>
      #include <Local.h>
      #include <Modern.h>
      #ifdef ESP32
      #include <WiFi.h>
      #endif
      #include "wide.h"
      void setup() { Bridge.begin(); }
      void loop() {
        delay(100);
        Bridge.notify("report", twice(modern()), scaled(), sum(origin()), local, fromC(), nested(), ACCENT);
      }`,
    "sketch/tab.ino": `
      template <class T = int> T twice(T value) { return 2 * value; }
      static int scaled(int by = 3) { return 2 * by; }
      struct Point { int x, y; };
      Point *origin() { static Point point{1, 2}; return &point; }
      int sum(Point *point) { return point->x + point->y; }`,
    "sketch/wide.h": Buffer.from(
      '\ufeff#define ACCENT "è"\r\nextern "C" int fromC();\r\nint nested();',
      "utf16le",
    ),
    "sketch/plain.c": "int fromC(void) { int class = 8; return class; }",
    "sketch/src/a/nested.cpp": "int nested() { return 9; }",
    "sketch/notes/old.cpp": "broken",
  };
  const events = await runApps({ a: { main: REPORTER, files } }, 250, { libraries });
  t.equal(events.reason("a") ?? events.logs("a").at(-1), "22 6 3 7 8 9 è");
});

t.test("a build is used again until a byte changes", async (t) => {
  const text = "void setup() {}\nvoid loop() {}";
  const sketchFolder = folderWith({ "sketch.ino": text });
  const request = { sketchFolder, cacheFolder: folderWith() };
  const first = await compileSketch(request);
  const { ino } = statSync(first.executable);
  writeFiles(sketchFolder, { "sketch.ino": text });
  t.same(await compileSketch(request), first);
  t.equal(statSync(first.executable).ino, ino);
  t.same(first.inputs, [join(sketchFolder, "sketch.ino")]);

  writeFiles(sketchFolder, { "sketch.ino": "void gone();\nvoid setup() { gone(); }" });
  await t.rejects(compileSketch(request), /must define void loop\(\)\n.*sketch.ino:2: .*gone/);
  t.equal(readdirSync(join(request.cacheFolder, "v1")).length, 1);
});

t.test("errors are at the sketch's own lines", async (t) => {
  const messageOf = (files: Files) => build(files).catch(({ message }) => message.split("\n"));
  const [mistakes, missing] = await Promise.all([
    messageOf({
      "a.ino": "#include <Arduino_Modulino.h>\nModulinoKnob knob;\nvoid setup() { later(); }",
      "b.ino": "void later() {\n  typo();\n}",
      "c.ino": `#include <Arduino_RouterBridge.h>
        struct Plain {};
        void send() { Bridge.notify("a", Plain()); }
        void serve() { Bridge.provide("b", [](Plain) {}); }`,
    }),
    messageOf({ "a.ino": '#include "pins.h"', "pins.h": "\n\n#include <Servo.h>" }),
  ]);
  t.match(mistakes, [
    /"sketch" è\/a.ino:2: .*has only ModulinoThermo and ModulinoMovement; write sim\/mcu.ts/,
    /b.ino:2: .*typo/,
    /c.ino:3: .*cannot send this type/,
    /c.ino:4: .*cannot receive this type/,
  ]);
  t.match(missing, [/pins.h:3: no library here has Servo.h; .*--libraries FOLDER, or .*mcu.ts/]);
});

t.test("--watch rebuilds a sketch, and keeps the old one while the new is broken", async (t) => {
  const saying = (value: string) => `#include <Arduino_RouterBridge.h>
    void setup() { Bridge.begin(); }
    void loop() { delay(20); Bridge.notify("report", ${value}); }`;
  const files = { "sketch/sketch.ino": saying("1"), "sketch/sketch.yaml": "" };
  const options = { ...REAL_TIME, watch: true };
  const { runtime, events, folder } = await bootApps({ a: { main: REPORTER, files } }, options);
  t.teardown(() => runtime.shutdown());
  const next = (pattern: RegExp) => {
    const seen = events.logs("a").length;
    return events.until(() => events.logs("a").some((line, n) => n >= seen && pattern.test(line)));
  };
  await next(/^1$/);
  writeFiles(folder, { "a/sketch/sketch.ino": saying("typo") });
  await next(/sketch.ino:3: .*typo.*the version before keeps running/s);
  await next(/^1$/);
  t.same(events.states("a"), ["starting", "running"]);
  writeFiles(folder, { "a/sketch/sketch.ino": saying("2") });
  await next(/^2$/);
  t.equal(events.states("a").at(-1), "running");
});

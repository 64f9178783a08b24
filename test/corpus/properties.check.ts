import { readdirSync } from "node:fs";
import { join } from "node:path";
import { arduino, loadArduino, splitQuoted } from "brezza/properties";
import t from "tap";

const corpus = join(process.env.BREZZA_CORPUS, "properties");
const load = (name, osSuffix = "linux") => loadArduino(join(corpus, name), { osSuffix });
const BROKEN = "orderedmap-broken.txt";

t.test("every file loads, and is the same after writing", async (t) => {
  for (const name of readdirSync(corpus).filter((name) => !["SOURCES.md", BROKEN].includes(name))) {
    const map = load(name);
    const again = arduino.read(arduino.write(map, { osSuffix: false }), name, { osSuffix: false });
    t.ok(map.size > 0 && again.equalsWithOrder(map), `${name}: ${map.size} keys`);
  }
  t.throws(() => load(BROKEN), /orderedmap-broken\.txt:2: this line has no =/);
  t.equal(load("orderedmap-non-utf8.properties").get("maintainer"), "Aáa");
  t.equal(load("orderedmap-redbearlab_boards.txt").get("blend.name"), "Blend");
  t.equal(load("orderedmap-test.txt", "macosx").get("which.os"), "is macosx");
});

t.test("the C recipe expands for the UNO", async (t) => {
  const build = load("avr-platform.txt").merge(load("avr-boards.txt").subTree("uno"), {
    "runtime.tools.avr-gcc.path": "/opt/avr gcc",
    "runtime.ide.version": "10607",
    "build.arch": "AVR",
    includes: "-Icore",
    source_file: "my blink.c",
    object_file: "blink.o",
  });
  const { text, missing } = build.traceExpansion("{recipe.c.o.pattern}");
  const words = splitQuoted(text);
  t.equal(missing.size, 0);
  t.strictSame(words.slice(0, 2), ["/opt/avr gcc/bin/avr-gcc", "-c"]);
  t.strictSame(words.slice(-9), [
    "-mmcu=atmega328p",
    "-DF_CPU=16000000L",
    "-DARDUINO=10607",
    "-DARDUINO_AVR_UNO",
    "-DARDUINO_ARCH_AVR",
    "-Icore",
    "my blink.c",
    "-o",
    "blink.o",
  ]);
});

/** The plain way to expand: replace the innermost markers until nothing changes. */
function byPasses(map, text) {
  const next = text.replace(/\{([^{}]*)\}/g, (marker, key) => map.get(key) ?? marker);
  return next === text ? text : byPasses(map, next);
}

for (const core of ["avr", "zephyr"]) {
  t.test(`every value of the ${core} core expands, for each board, tool and system`, async (t) => {
    const wrong = [];
    let count = 0;
    for (const system of ["linux", "macosx", "windows"]) {
      const platform = load(`${core}-platform.txt`, system);
      const tools = [{}, ...platform.subTree("tools").firstLevels().values()];
      for (const board of load(`${core}-boards.txt`, system).firstLevels().values()) {
        for (const map of tools.map((tool) => platform.clone().merge(board, tool))) {
          count += map.size;
          wrong.push(...map.values().filter((text) => map.expand(text) !== byPasses(map, text)));
        }
      }
    }
    t.strictSame(wrong, []);
    t.ok(count > 0, `${count} expansions`);
  });
}

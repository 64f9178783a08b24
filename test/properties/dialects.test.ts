import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import {
  arduino,
  hostOsSuffix,
  java,
  loadArduino,
  PropertyMap,
  pongo,
  setInFile,
} from "brezza/properties";
import fc from "fast-check";
import t from "tap";
import { decodePropertyText, MOST_PROPERTY_BYTES } from "../../services/properties/decode.ts";
import { folderWith } from "../support/files.ts";
import { holds } from "../support/property.ts";

const dialects = { arduino, java, pongo };
const read = (dialect, text, options?) =>
  [...dialect.read(text, "f", options)].map(
    ({ key, value, origin }) => `${origin} ${key}|${value}`,
  );
const fileWith = (content) => join(folderWith({ f: content }), "f");
const textOf = (characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 6 });
const awkward = textOf([..."au0 \t\n\r\f\\=:#!@-.é€😀\0\uFEFF\u2028\u00a0", "\uD800", ".linux"]);

const encodings = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16LE": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "UTF-16BE without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "ISO-8859-1": (text) => Buffer.from(text, "latin1"),
};

t.test("Arduino's lines", async (t) => {
  const text = "\uFEFF  # note\r\n a = b = c # d \rx=1\n\n=\r\n!p:q=\\\nx=2";
  t.strictSame(read(arduino, text), ["f:2 a|b = c # d", "f:5 |", "f:6 !p:q|\\", "f:7 x|2"]);
  t.throws(() => arduino.read("a=1\nb 2", "f"), /f:2: this line has no =/);
});

t.test("an OS suffix is a whole last segment, and the later line wins", async (t) => {
  const text = "a=1\na.linux=2\na.macosx=3\nb.linux=4\nb=5\nc.linux.d=6\nc.linuxish=7";
  const keys = (osSuffix) => read(arduino, text, { osSuffix }).map((line) => line.slice(4));
  t.strictSame(keys("linux"), ["a|2", "a.macosx|3", "b|5", "c.linux.d|6", "c.linuxish|7"]);
  t.strictSame(keys("macosx").slice(0, 2), ["a.linux|2", "a|3"]);
  t.equal(keys(false).length, 7);
  t.equal(arduino.read(`a.${hostOsSuffix}=1`, "f").get("a"), "1");
});

t.test("Java's lines", async (t) => {
  const text = "! a \\\n # b\n a\\ b : 1 \nc 2\\\n   #3\\\\\nd\ne==\\u00e9\\t\\!\nf\\\n g:\\\n";
  const expected = ["f:3 a b|1 ", "f:4 c|2#3\\", "f:6 d|", "f:7 e|=é\t!", "f:8 fg|"];
  t.strictSame(read(java, text), expected);
  t.throws(() => java.read("\np=my\\users", "f"), /f:2: \\u needs four hex digits/);
  for (const path of ["C:\\temp\\new", "data\\log.txt"])
    t.throws(() => java.read(`p=${path}`, "f"), /f:1: a backslash starts an escape/);
  t.throws(() => java.read("a=\\\nb\\", "f"), /f:2: the file ends in a backslash/);
});

t.test("pongo's lines", async (t) => {
  const text = "# a\r\n\r\n  \n # b=1\nmax-age : 3\nx:y = 1\\\n  2\nx@lab=4\n\n\t5\n\t#6\n";
  t.strictSame(read(pongo, text), ["f:5 max-age|3", "f:6 x:y|1\n2", "f:8 x@lab|4 5 #6"]);
  t.throws(() => pongo.read("a=1\nb", "f"), /f:2: this line is not key=value/);
  t.throws(() => pongo.read("\ta=1", "f"), /f:1: a tab continues/);
  t.throws(() => pongo.read("a=\\", "f"), /f:1: the file ends in a backslash/);
});

t.test("write then read keeps keys, values and order", async (t) => {
  const framed = (characters) => textOf(characters).map((text) => `k${text}é`);
  const holdable = {
    arduino: [framed("a .#:\\@\t"), framed("a =#\\{\t€")],
    java: [awkward, awkward],
    pongo: [framed("a .#:\\@-"), framed([..."a =#\\:\t€", "\n#", "\n\nb"])],
  };
  for (const [name, dialect] of Object.entries(dialects)) {
    const survives = (properties) => {
      const text = decodePropertyText(Buffer.from(dialect.write(properties)), "f");
      return dialect.read(text, "f").equalsWithOrder(new PropertyMap(properties));
    };
    const [key, value] = holdable[name];
    t.ok(await holds(fc.property(fc.array(fc.record({ key, value })), survives), 100), name);
    const survivesOrIsRefused = fc.property(awkward, awkward, (key, value) => {
      try {
        return survives([
          { key, value },
          { key: "next", value: "1" },
        ]);
      } catch (error) {
        return error.issues?.[0].key === key;
      }
    });
    t.ok(await holds(survivesOrIsRefused), `${name} changes nothing in silence`);
  }
});

t.test("write lists everything that it refuses", async (t) => {
  const map = new PropertyMap({ "a=b": "", fine: "", "#c": "", d: " x", "e.linux": "" });
  const issues = ["a=b", "#c", "d", "e.linux"].map((key) => ({ key }));
  t.throws(() => arduino.write(map, { osSuffix: "linux" }), { issues });
  t.equal(arduino.write([{ key: "e.linux", value: "1" }], { osSuffix: false }), "e.linux=1\n");
});

t.test("loading from a path, bytes or lines", async (t) => {
  for (const [name, encode] of Object.entries(encodings))
    t.same(loadArduino(encode("a=1\r\nb=café\r")).toJSON(), { a: "1", b: "café" }, name);
  const path = fileWith("\na=1");
  t.equal(loadArduino(path).property("a").origin, `${path}:2`);
  t.equal(loadArduino(`${path}x`, { optional: true }).size, 0);
  t.throws(() => loadArduino(`${path}x`), /cannot be read: no such file/);
  t.throws(() => loadArduino(fileWith("a"), { optional: true }), /f:1: this line has no =/);
  t.throws(() => loadArduino(["a=1", "b"]), /properties:2: /);
  t.throws(() => loadArduino(Buffer.from("a=\0\0")), /binary or UTF-32/);
  t.throws(() => loadArduino(Buffer.from("a=\xC3\xA9\nb=\xE9", "latin1")), /:2: .* mixes another/);
  t.throws(() => loadArduino(encodings["UTF-16LE"]("a=1").subarray(0, -1)), /cut short/);
  t.throws(() => loadArduino(fileWith("#".repeat(MOST_PROPERTY_BYTES + 1))), /larger than/);
});

t.test("Windows-1252 is read, and other code pages are named", async (t) => {
  const load = (text) => loadArduino(Buffer.from(text, "latin1")).get("a");
  t.equal(load("# \xc4\xe0\na=\x93Gr\xf6\xdfe\x94 \x96 5 \x80, 21 \xb0C"), "“Größe” – 5 €, 21 °C");
  const others = { Cyrillic: "\xc4\xe0", "Shift-JIS": "\x83R\x83P", Polish: "Bia\xb3y" };
  for (const [name, value] of Object.entries(others))
    t.throws(() => load(`\na=${value}`), /:2: .* another code page/, name);
  t.same(
    edited(Buffer.from("a=\x80\nb=1", "latin1"), "b", "2", "java").toString("latin1"),
    "a=\x80\nb=2",
  );
});

t.test("no-break spaces and tabs around a key are layout", async (t) => {
  for (const dialect of Object.values(dialects))
    t.same(read(dialect, "\u00a0# c\n\u00a0a\u00a0=\u00a01\nb\t=\t2"), ["f:2 a|1", "f:3 b|2"]);
});

function edited(content, key, value, dialect) {
  const path = fileWith(content);
  setInFile(path, key, value, dialect);
  return readFileSync(path);
}

t.test("an edit changes the entry that wins, and nothing else", async (t) => {
  const own = `a.${hostOsSuffix}`;
  for (const [dialect, before, key, value, after] of [
    ["arduino", "# é\ra=1\r\n a = 2\nb=3", "a", "$&", "# é\ra=1\r\n a = $&\nb=3"],
    ["arduino", `a=1\n${own}=2\n`, "a", "9", `a=1\n${own}=9\n`],
    ["arduino", "a=1\r\nb=2", own, "9", `a=1\r\nb=2\r\n${own}=9\r\n`],
    ["java", "a : 1\\\n  2\nb\n", "a", "x\ny", "a : x\\ny\nb\n"],
    ["java", "b\n", "b", "1", "b=1\n"],
    ["java", "a=1\\\n", "b", "2", "a=1\\\n\nb=2\n"],
    ["java", "", "a", "1", "a=1\n"],
    ["pongo", "a: 1\r\n# c\r\n\t2\r\nb=3", "a", "x\ny", "a: x\\\r\ny\r\n# c\r\nb=3"],
    ["pongo", "a: 1\n", "a", "x=y", "a=x=y\n"],
  ])
    t.equal(edited(before, key, value, dialect).toString(), after);
  for (const [name, encode] of Object.entries(encodings))
    t.same(edited(encode("a=1\r\n#é"), "a", "ü", "arduino"), encode("a=ü\r\n#é"), name);
  const legacy = encodings["ISO-8859-1"];
  t.same(edited(legacy("#é\n"), "a", "€", "java"), legacy("#é\na=\\u20ac\n"));
  t.throws(() => edited(legacy("#é\n"), "a", "€", "arduino"), /a: the file's encoding cannot/);
  t.throws(() => edited("a=1\n", "a", "1\nb=2", "arduino"), /a: Arduino's syntax cannot hold/);
  t.throws(() => edited("a\n", "b", "1", "pongo"), /f:1: /);
});

t.test("an edit keeps the mode and follows a link", async (t) => {
  const folder = folderWith({ real: "a=1\n" });
  const [real, link] = [join(folder, "real"), join(folder, "link")];
  chmodSync(real, 0o660);
  symlinkSync("real", link);
  setInFile(link, "a", "2", "java");
  t.equal(readFileSync(real, "utf8"), "a=2\n");
  t.equal(statSync(real).mode & 0o777, 0o660);
  t.ok(lstatSync(link).isSymbolicLink());
  t.same(readdirSync(folder).sort(), ["link", "real"]);
});

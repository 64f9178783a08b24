import { createHmac } from "node:crypto";
import { join } from "node:path";
import { crc32, deflateSync } from "node:zlib";
import { encode } from "cborg";
import fc from "fast-check";
import { encode as encodeJpeg } from "jpeg-js";
import t from "tap";
import { InputError } from "../../services/files/input-error.ts";
import { encodeSample } from "../../services/impulse/input/encode-sample.ts";
import { fitSample } from "../../services/impulse/input/fit-sample.ts";
import { ForwarderReader } from "../../services/impulse/input/forwarder.ts";
import { isPictureFile, isSampleFile } from "../../services/impulse/input/kinds.ts";
import { decodePicture, fitPicture, fromRgb565 } from "../../services/impulse/input/picture.ts";
import { toOriginal } from "../../services/impulse/input/placement.ts";
import { readSample } from "../../services/impulse/input/read-sample.ts";
import { folderWith, writeFiles } from "../support/files.ts";
import { chunked, holds } from "../support/property.ts";

const folder = folderWith();
const read = (content, name = "sample") =>
  readSample(join(writeFiles(folder, { [name]: content }), name));
const valuesOf = (content) => [...read(content).values];
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const bytesOf = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const axesOf = (names, units = "N/A") => [...names].map((name) => ({ name, units }));
const sampleOf = (axes, intervalMillis, values) => ({
  axes,
  intervalMillis,
  values: Float64Array.from(values),
});
const structure = (values, names = "xy") => ({
  payload: { interval_ms: 16, sensors: axesOf(names), values },
});

/** A CBOR sample whose values, which come last, are these bytes. */
const cborWith = (values, names = "xy") =>
  bytesOf(encode(structure(null, names), { mapSorter: undefined }).subarray(0, -1), values);
const binary = (type, data) =>
  cborWith(bytesOf([0x9f], encode(`Ref-BINARY-${type}`), [0xff], data), "x");

function riffChunk(name, data, size = data.length) {
  return bytesOf(name, Uint32Array.of(size).buffer, data, Buffer.alloc(data.length % 2));
}

function wav(sound, { tag = 1, bits = 16, channels = 1, extensible = false, size } = {}) {
  const fields = [extensible ? 0xfffe : tag, channels, 16000, 0, 0, 0, (channels * bits) / 8, bits];
  const format = Uint16Array.from([
    ...fields,
    ...(extensible ? [22, bits, 0, 0, tag, 0, 0, 0, 0, 0, 0, 0] : []),
  ]);
  const chunks = [
    riffChunk("LIST", "odd"),
    riffChunk("fmt ", bytesOf(format.buffer)),
    riffChunk("data", sound, size),
  ];
  return riffChunk("RIFF", bytesOf("WAVE", ...chunks), size);
}

function png(width, height, colourType, rows, { depth = 8, interlace = 0, more = [] } = {}) {
  const word = (value) => bytesOf(Uint32Array.of(value).buffer).reverse();
  const header = bytesOf(word(width), word(height), [depth, colourType, 0, 0, interlace]);
  const chunks = [
    ["IHDR", header],
    ...more,
    ["IDAT", deflateSync(Buffer.from(rows))],
    ["IEND", []],
  ];
  return bytesOf(
    hex("89504e470d0a1a0a"),
    ...chunks.map(([name, data]) =>
      bytesOf(word(data.length), name, data, word(crc32(bytesOf(name, data)))),
    ),
  );
}

const exif = (orientation) => hex(`4d4d002a00000008 0001 0112 0003 00000001 000${orientation}0000`);
const grey = (width, levels) => ({
  width,
  height: levels.length / width,
  rgb: Uint8Array.from(levels.flatMap((level) => [level, level, level])),
});
const jpeg = encodeJpeg(
  { width: 16, height: 8, data: Buffer.alloc(512, hex("c86432ff")) },
  95,
).data;

t.test("names tell samples from pictures", async (t) => {
  const names = ["a.1.CBOR", "a.txt", "a.wav", "a.json.JPG", "a.png", "info.labels"];
  t.same(names.filter(isSampleFile), names.slice(0, 3));
  t.same(names.filter(isPictureFile), names.slice(3, 5));
});

t.test("JSON and CBOR", async (t) => {
  const json = JSON.stringify(
    structure([
      [1, 2],
      [3, 4.5],
    ]),
  );
  t.same(read(json), sampleOf(axesOf("xy"), 16, [1, 2, 3, 4.5]));
  t.same(read(Buffer.from(`\ufeff${json}`, "utf16le"), "misnamed.csv"), read(json));
  t.same(valuesOf(JSON.stringify(structure([1, 2], "x"))), [1, 2]);
  t.same(
    valuesOf(cborWith(hex("9f 82 f93e00 20 9f fa40200000 1864 ff ff ffff"))),
    [1.5, -1, 2.5, 100],
  );
  const raw = {
    i8: Int8Array,
    u8: Uint8Array,
    i16: Int16Array,
    u16: Uint16Array,
    i32: Int32Array,
    u32: Uint32Array,
    f32: Float32Array,
    f64: Float64Array,
  };
  for (const [type, Values] of Object.entries(raw)) {
    const values = Values.of(-2, 100.5, -1);
    t.same(valuesOf(binary(`${type}  `, values.buffer)), [...values], type);
  }
});

t.test("CSV", async (t) => {
  const clean = sampleOf(axesOf("xy"), 10, [1.5, -2, 3, 4]);
  t.same(read("timestamp,x,y\n0,1.5,-2\n10,3,4"), clean);
  t.same(
    read(
      "\ufeffsep=;\r\nRun 1\r\nx;Timestamp;y;\r\n1,5;1700000000000;\u22122;\r\n;;\r\n3;1700000000010;4;",
    ),
    clean,
  );
  t.same(read("time (s)\tx\ty\n0\t1.5\t-2\n0.01\t3\t4\n"), clean);
  t.same(read("timestamp,x,note,y\n0,1.5,,-2\n10,3,checked,4"), clean);
  t.same(read("timestamp,x,y\n0:00:01,1.5,-2\n0:00:01.01,3,4"), clean);
  t.same(read("x,y\n1,2\n"), sampleOf(axesOf("xy"), 0, [1, 2]));
  t.same(read("timestamp,x\n0,0\n13,1\n20,2"), sampleOf(axesOf("x"), 10, [0, 1, 2]), "jitter");
  t.same(
    read("timestamp,x\n0,0\n10,1\n20,2\n60,6"),
    sampleOf(axesOf("x"), 20, [0, 2, 4, 6]),
    "lost rows",
  );
});

t.test("WAV", async (t) => {
  const forms = [
    [hex("00 80 c0"), { bits: 8 }],
    [hex("0080 0000 0040"), {}],
    [hex("000080 000000 000040"), { bits: 24, extensible: true }],
    [hex("00000080 00000000 00000040"), { bits: 32 }],
    [bytesOf(Float32Array.of(-3, 0, 0.5).buffer), { bits: 32, tag: 3, extensible: true }],
    [bytesOf(Float64Array.of(-1, 0, 0.5).buffer), { bits: 64, tag: 3 }],
    [hex("0080 0000 0040"), { size: 0 }],
    [hex("0080 0000 0040"), { size: 0xffffffff }],
  ];
  const expected = sampleOf([{ name: "audio", units: "wav" }], 0.0625, [-32768, 0, 16384]);
  for (const [sound, form] of forms) t.same(read(wav(sound, form)), expected, JSON.stringify(form));

  const stereo = read(wav(hex("0100 0300 0a00 1400 0700"), { channels: 2 }));
  t.same(fitSample(stereo, { frameSize: 1, frequency: 16000, sensor: "microphone" }, "a"), {
    values: Float32Array.of(2, 15),
    notices: ["a: its 2 channels are mixed down to one"],
  });
});

t.test("a wrong sample is refused with its cause", async (t) => {
  const wrong = [
    ["", /is empty/],
    ['{"version": 1}', /is no sample/],
    [JSON.stringify(structure([])), /has no values/],
    [
      JSON.stringify(structure([[1, 2], [3]]), null, 1),
      /sample:\d+: payload.values\[1\] .* and has 1/,
    ],
    [JSON.stringify(structure([[1, null]])), /only numbers/],
    [cborWith(hex("81 82 01 f97e00")), /frame 1 holds NaN/],
    [cborWith(hex("82 82 01")), /cannot be read as CBOR/],
    [cborWith(hex("81 82 01 02 03")), /more follows/],
    [cborWith(Buffer.alloc(1000, 0x81)), /more than 64 levels/],
    [binary("i16", [1, 2, 3]), /ends inside a frame/],
    [binary("q15", [1, 2]), /"q15" is unknown/],
    [binary("i8", Buffer.alloc(2 ** 23 + 1)), /the limit is 8388608/],
    ["x,y\n1,2\n3,4", /sample:1: there are several rows and no timestamp/],
    ["0,1\n10,2", /needs a row of names/],
    ["timestamp,x\n0,1\n0,2", /sample:3: the timestamp must rise/],
    ["timestamp,x\n0,1\n1,1\n2,1\n50,1", /sample:5: the timestamp jumps/],
    ["timestamp,x,y\n0,1,NaN\n", /sample:2: "NaN" is no number/],
    ["timestamp,x,y\n0,1,\n", /sample:2: "y" has no value/],
    ["timestamp,x\n0,1,5\n", /sample:2: this row has more cells/],
    [Buffer.from("timestamp,\xee\xf1\xfc\n0,1", "latin1"), /sample:1: .* another code page/],
    [wav(hex("0000"), { tag: 0x55 }), /is compressed/],
    [wav(hex("0000"), { channels: 0 }), /damaged or unknown/],
    [wav(hex("0000")).subarray(0, 40), /cut short/],
    [jpeg, /is no sample/],
  ];
  for (const [content, message] of wrong)
    t.throws(() => read(content), { name: "InputError", message });
});

t.test("a damaged file is read or refused, and never crashes", async (t) => {
  const picture = (bytes) => decodePicture(bytes, "a");
  const files = fc.constantFrom(
    [read, wav(hex("0080 0000"), { extensible: true })],
    [read, binary("i16", [1, 2])],
    [read, bytesOf("timestamp,x\n0,1\n10,2\n")],
    [read, bytesOf(JSON.stringify(structure([[1, 2]])))],
    [picture, png(1, 1, 0, [0, 9], { more: [["eXIf", exif(6)]] })],
    [picture, jpeg],
  );
  const damaged = fc.property(
    files,
    fc.nat(999),
    fc.nat(255),
    fc.boolean(),
    ([decode, whole], at, byte, isCut) => {
      const bytes = Buffer.from(whole).fill(byte, at % whole.length, (at % whole.length) + 1);
      try {
        const result = decode(isCut ? bytes.subarray(0, at % whole.length) : bytes);
        return result.rgb
          ? result.rgb.length === result.width * result.height * 3
          : result.values.length % result.axes.length === 0;
      } catch (error) {
        return error instanceof InputError;
      }
    },
  );
  t.ok(await holds(damaged));
});

t.test("what is encoded is signed, and reads back", async (t) => {
  const sample = sampleOf(axesOf(["0".repeat(64), "é"], "m/s2"), 1000 / 104, [0.1, -2, 1.5, 1e-9]);
  for (const format of ["json", "cbor"]) {
    const options = { format, deviceType: "test", issuedAt: 1700000000.5 };
    const signed = Buffer.from(encodeSample(sample, { ...options, hmacKey: "key" }));
    const [, signature] = /signature.{2,3}?([\da-f]{64})/s.exec(signed.toString("latin1"));
    const blank = Buffer.from(
      signed.toString("latin1").replace(signature, "0".repeat(64)),
      "latin1",
    );
    t.equal(signature, createHmac("sha256", "key").update(blank).digest("hex"));
    t.same(read(signed), sample);
    t.match(
      Buffer.from(encodeSample(sample, options)).toString(),
      /alg.{1,3}none.*signature.{2,3}0{64}/s,
    );
  }
  t.throws(
    () => encodeSample(sampleOf(axesOf("x"), 1, [Number.NaN]), { format: "json" }),
    /finite/,
  );
});

t.test("axes are fitted", async (t) => {
  const sample = sampleOf(axesOf("zxy", "m/s²"), 10, [3, 1, 2, 6, 4, 5]);
  const fit = (target) => fitSample(sample, { frameSize: 3, frequency: 100.9, ...target }, "a");
  t.same(fit({ axes: axesOf("ZXY", "m/s^2") }), {
    values: Float32Array.from(sample.values),
    notices: [],
  });
  t.same(fit({ axes: axesOf("xyz") }), {
    values: Float32Array.of(1, 2, 3, 4, 5, 6),
    notices: ["a: its axes z, x, y are reordered to x, y, z"],
  });
  t.match(fit({ axes: axesOf("xxy", "g") }).notices, [
    /taken as the model's x, x, y/,
    /z is in m\/s² .* expects g/,
  ]);
  t.throws(
    () => fit({ frameSize: 1, sensor: "microphone" }),
    /has 3 axes \(z, x, y\), and the model takes 1/,
  );
  t.throws(() => fit({ frequency: 1e9 }), /more than 8388608 values/);
  t.throws(() => fit({ frequency: 1 }), /no values/);
});

t.test("another rate keeps what both can hold, and does not alias", async (t) => {
  const tone = (hertz, rate, frames) =>
    Array.from({ length: frames }, (_, frame) => Math.sin((2 * Math.PI * hertz * frame) / rate));
  const cases = [
    [44100, 16000, 6000, 1],
    [44100, 16000, 8100, 0],
    [48000, 16000, 15000, 0],
    [8000, 16000, 3000, 1],
  ];
  for (const [from, to, hertz, gain] of cases) {
    const sample = sampleOf(
      axesOf("xy"),
      1000 / from,
      tone(hertz, from, from / 20).flatMap((value) => [value, 9.81]),
    );
    const { values, notices } = fitSample(sample, { frameSize: 2, frequency: to }, "a");
    const errors = tone(hertz, to, to / 20).map((value, frame) =>
      Math.abs(values[frame * 2] - value * gain),
    );
    t.same(
      [values.length, notices],
      [to / 10, [`a: resampled from ${from} Hz to the model's ${to} Hz`]],
    );
    t.ok(Math.max(...errors.slice(50, -50)) < 0.001, `${hertz} Hz`);
    t.ok(
      values.every((value, index) => index % 2 === 0 || value === Math.fround(9.81)),
      "an offset stays",
    );
  }
});

t.test("the forwarder's lines", async (t) => {
  const stream = bytesOf("\xff.5,3\r\n1,2\r\n\r\n-3.5\t4e1\n 5 , 6,\n7  8\n9,1");
  const anyChunks = fc.property(
    fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
    (sizes) => {
      const reader = new ForwarderReader("port");
      return (
        chunked(stream, sizes)
          .flatMap((chunk) => reader.push(chunk))
          .join("|") === "1,2|-3.5,40|5,6|7,8"
      );
    },
  );
  t.ok(await holds(anyChunks));
  const wrong = [
    ["\n1,2\n3\n", /port:3: a frame has 2 values, and this line has 1/],
    ["\n1,2\n", /port:2: a frame has 3 values/, 3],
    ["\n<ERR no \x1bIMU>\n", /port:2: the device reports "<ERR no \?IMU>"/],
    ["\n1,,2\n", /port:2: "" is no number/],
    ["\n1,nan\n", /"nan" is no number/],
    ["1".repeat(4097), /port:1: this line is longer than 4096 bytes/],
  ];
  for (const [text, message, axisCount] of wrong) {
    const reader = new ForwarderReader("port", axisCount);
    t.throws(() => reader.push(bytesOf(text)), message);
    t.throws(() => reader.push(bytesOf("\n")), message);
  }
});

t.test("pictures are decoded", async (t) => {
  const rgbOf = (bytes) => [...decodePicture(bytes, "a").rgb];
  t.same(rgbOf(bytesOf(png(1, 1, 2, [0, 1, 2, 3]), "trailer")), [1, 2, 3]);
  t.same(rgbOf(png(1, 1, 6, [0, 255, 100, 0, 51])), [51, 20, 0], "on black");
  t.same(rgbOf(png(1, 1, 0, [0, 128, 128], { depth: 16 })), [128, 128, 128]);
  t.same(
    rgbOf(png(2, 1, 3, [0, 0x80], { depth: 1, more: [["PLTE", [1, 2, 3, 4, 5, 6]]] })),
    [4, 5, 6, 1, 2, 3],
  );
  t.same(
    decodePicture(png(2, 2, 0, [0, 1, 0, 2, 0, 3, 4], { interlace: 1 }), "a"),
    grey(2, [1, 2, 3, 4]),
  );
  for (const [index, order] of [
    "123456",
    "321654",
    "654321",
    "456123",
    "142536",
    "415263",
    "635241",
    "362514",
  ].entries()) {
    const file = png(3, 2, 0, [0, 1, 2, 3, 0, 4, 5, 6], { more: [["eXIf", exif(index + 1)]] });
    t.same(decodePicture(file, "a"), grey(index < 4 ? 3 : 2, [...order].map(Number)));
  }
  const turned = decodePicture(
    bytesOf(hex("ffd8 ffe1 001e"), "Exif\0\0", exif(6), jpeg.subarray(2)),
    "a",
  );
  t.same([turned.width, turned.height], [8, 16]);
  t.ok(turned.rgb.every((level, index) => Math.abs(level - [200, 100, 50][index % 3]) <= 2));

  t.same(
    [...fromRgb565(hex("f800 07e0 0010"), 3, 1, "big").rgb],
    [255, 0, 0, 0, 255, 0, 0, 0, 132],
  );
  t.same([...fromRgb565(hex("00f8"), 1, 1, "little").rgb], [255, 0, 0]);
  t.throws(() => fromRgb565(hex("00f8"), 2, 1, "big"), /has 2 bytes, and 2x1 pixels are 4/);
});

t.test("a wrong picture is refused with its cause", async (t) => {
  const frame = jpeg.indexOf(hex("ffc0"));
  const wrong = [
    [bytesOf("GIF89a"), /neither PNG nor JPEG/],
    [png(5000, 5000, 0, [0]), /is 5000x5000, and the limit/],
    [png(0, 1, 0, [0]), /is 0x1/],
    [png(1, 1, 0, Buffer.alloc(1e6), { interlace: 1 }), /do not match its size/],
    [png(2, 2, 0, [0, 1, 2]), /do not match its size/],
    [png(1, 1, 0, [0, 1], { more: [["IHDR", Buffer.alloc(13, 1)]] }), /header is damaged/],
    [png(1, 1, 0, [0, 1]).subarray(0, -5), /cut short/],
    [jpeg.subarray(0, -5), /cut short/],
    [Buffer.from(jpeg).fill(0x7f, frame + 5, frame + 9), /is 32639x32639, and the limit/],
    [Buffer.from(jpeg).fill(0xc9, frame + 1, frame + 2), /arithmetic/],
    [bytesOf(jpeg.subarray(0, -2), hex("ffda0002".repeat(64)), hex("ffd9")), /more than 64 scans/],
  ];
  for (const [bytes, message] of wrong)
    t.throws(() => decodePicture(bytes, "a"), { name: "InputError", message });
});

t.test("pictures are fitted, and boxes find their way back", async (t) => {
  const levels = (...fit) => [...fitPicture(...fit).values].map((value) => value & 255);
  const wide = grey(4, [10, 20, 30, 40, 50, 60, 70, 80]);
  t.same(levels(wide, 2, 2, "fit-shortest"), [20, 30, 60, 70]);
  t.same(levels(wide, 2, 3, "fit-longest"), [0, 0, 35, 55, 0, 0]);
  t.same(levels(wide, 2, 2, "squash"), [15, 35, 55, 75]);
  t.same(levels(grey(3, [0, 90, 180]), 2, 1, "squash"), [30, 150], "a shared pixel");
  t.same(levels(grey(2, [0, 100]), 4, 1, "squash"), [0, 25, 75, 100], "enlarged");
  t.same(
    [...fitPicture({ width: 1, height: 1, rgb: hex("fffe01") }, 1, 1, "squash").values],
    [0xfffe01],
  );

  const photo = grey(200, Array(20000).fill(0));
  const back = (mode, x, y, width, height) =>
    Object.values(
      toOriginal({ label: "dog", x, y, width, height }, fitPicture(photo, 20, 20, mode).placement),
    );
  t.same(back("fit-shortest", 2, 4, 8, 8), ["dog", 60, 20, 40, 40]);
  t.same(back("squash", 2, 4, 8, 8), ["dog", 20, 20, 80, 40]);
  t.same(back("fit-longest", 16, 4, 8, 8), ["dog", 160, 0, 40, 70]);
  t.same(back("fit-longest", 0, 0, 4, 4), ["dog", 0, 0, 40, 0]);
});

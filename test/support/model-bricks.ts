/** Apps with model bricks, and the sound and pictures that they are given. */
import { PNG } from "pngjs";
import type { AppSpec, Events } from "./apps.ts";
import type { Files } from "./files.ts";

/** `bricks` has the variables of each, by its id without `arduino:`. */
export function brickApp(bricks: object, main?: string, files: Files = {}, settings = {}): AppSpec {
  const manifest = {
    name: "app",
    bricks: Object.entries(bricks).map(([id, variables]) => ({ [`arduino:${id}`]: { variables } })),
    brezza: { restart: "never", ...settings },
  };
  return {
    main,
    before: 'const say = (...values) => log("=" + JSON.stringify(values));',
    files: { "app.yaml": JSON.stringify(manifest), ...files },
  };
}

/** The arguments of each `say`. */
export function said(events: Events, app: string) {
  return events.logs(app).flatMap((line) => (line[0] === "=" ? [JSON.parse(line.slice(1))] : []));
}

/** `blueAt` gives each pixel's blue. Red and green are 0. */
export function png(blueAt: (x: number, y: number) => number, side = 8) {
  const picture = new PNG({ width: side, height: side });
  for (let at = 0; at < side * side; at++)
    picture.data.set([0, 0, blueAt(at % side, Math.floor(at / side)), 255], at * 4);
  return PNG.sync.write(picture);
}

/** 16-bit sound that holds each level for 400 ms, which is from one window of a second to the next. */
export function wav(levels: number[], rate = 16000, channels = 1) {
  const samples = Int16Array.from(
    levels.flatMap((level) => new Array(rate * 0.4 * channels).fill(level)),
  );
  const header = Buffer.from("RIFF____WAVEfmt \x10\0\0\0\x01\0____________\x10\0data____");
  header.writeUInt32LE(36 + samples.byteLength, 4);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(rate, 24);
  header.writeUInt32LE(rate * channels * 2, 28);
  header.writeUInt16LE(channels * 2, 32);
  header.writeUInt32LE(samples.byteLength, 40);
  return Buffer.concat([header, Buffer.from(samples.buffer)]);
}

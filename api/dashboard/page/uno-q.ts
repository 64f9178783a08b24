/** The UNO Q from above, in tenths of a millimetre. It is a likeness, and no plan of the board. */
import type { Layout } from "../protocol.ts";
import { svg } from "./dom.ts";
import { box, label, type Parts, socket } from "./parts.ts";

const OUTLINE =
  "M14 0H642L660 18V128L686 154V482L660 508V520Q660 534 646 534H14Q0 534 0 520V14Q0 0 14 0Z";
const HOLES = [
  [140, 508],
  [142, 26],
  [660, 178],
  [660, 458],
] as const;
const PITCH = 25.4;
const [TOP, BOTTOM] = [26, 508];
const HEADERS = [
  { x: 184, y: TOP, names: "D21 D20 AREF GND D13 D12 D11 D10 D9 D8" },
  { x: 452, y: TOP, names: "D7 D6 D5 D4 D3 D2 D1 D0" },
  { x: 275, y: BOTTOM, names: "BOOT IOREF RESET 3V3 5V GND GND VIN" },
  { x: 503, y: BOTTOM, names: "A0 A1 A2 A3 A4 A5" },
];
/** The number of A0 as a digital pin. */
const FIRST_ANALOG = 14;

function header(
  { x, y, names }: (typeof HEADERS)[number],
  { pins }: Layout,
  parts: Parts,
): SVGElement {
  const all = names.split(" ");
  const contacts = all.flatMap((name, index) => {
    const line = name.replace(/^A(\d)$/, (_, input) => `D${FIRST_ANALOG + Number(input)}`);
    const pin = pins.find((each) => each.endsWith(`.${line}`));
    const [across, along] = [x + index * PITCH, y === TOP ? y + 22 : y - 22];
    const text = label(
      across,
      along + 4,
      name,
      `${y === TOP ? "end" : "start"} ${pin ? "" : "faint"}`,
    );
    text.setAttribute("transform", `rotate(-90 ${across} ${along})`);
    return [pin ? parts.pin(pin, across, y) : socket(across, y), text];
  });
  return svg("g", {}, box("well", x - PITCH / 2, y - 13, all.length * PITCH, 26), ...contacts);
}

function chip(name: string, x: number, y: number, width: number, height: number): SVGElement {
  return svg(
    "g",
    {},
    box("chip", x, y, width, height, 6),
    label(x + width / 2, y + height / 2 + 5, name, "faint"),
  );
}

export function drawUnoQ(layout: Layout, parts: Parts): SVGElement {
  return svg(
    "svg",
    { viewBox: "-16 -2 706 538" },
    svg("path", { class: "pcb", d: OUTLINE }),
    ...HOLES.map(([cx, cy]) => svg("circle", { class: "hole", cx, cy, r: 13 })),
    svg("path", {
      class: "trace",
      d: "M62 150H150M62 164H150M200 236V290M214 236V290M270 150H300M270 164H300M270 178H300M246 326H340M246 340H340M246 354H340M122 326H160M122 340H160M610 286H644M610 300H644",
    }),
    box("metal", -14, 112, 78, 90, 10),
    label(76, 198, "USB-C", "start faint"),
    box("metal", 34, 30, 44, 36, 6),
    svg("circle", { class: "chip", cx: 56, cy: 48, r: 10 }),
    box("metal", 644, 262, 42, 62),
    label(660, 344, "QWIIC", "faint"),
    chip("QRB2210", 150, 116, 120, 120),
    chip("RAM", 300, 126, 140, 84),
    chip("STM32", 160, 290, 86, 86),
    chip("Wi-Fi", 26, 290, 96, 110),
    label(622, 190, "UNO Q", "end model"),
    ...HEADERS.map((each) => header(each, layout, parts)),
    ...layout.matrices.slice(0, 1).map((name) => parts.matrix(name, 340, 246)),
    ...layout.leds.slice(0, 4).map((name, index) => parts.led(name, 46 + index * 58, 442)),
  );
}
